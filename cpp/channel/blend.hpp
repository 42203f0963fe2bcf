// All that the corners of a simplex select, each thing once, in rows for the vector code.
#pragma once

#include "channel/selection.hpp"

namespace rssdpsd {

// Rows are padded to a multiple of this, the most lanes of any instruction set.
constexpr std::size_t row_step = 8;
inline std::size_t padded(std::size_t size) { return (size + row_step - 1) / row_step * row_step; }

// For each corner: 1 if a path is clear there, and 0 if not.
using Presence = std::array<double, Simplex::most>;

struct Blend {
    using Row = std::vector<double>;

    Blend(std::span<const Selection* const> corners, std::uint64_t key);

    std::size_t size = 0;        // of each row that is in use
    std::vector<Row> strengths;  // at each corner
    Row x, y, z, phase;

    bool has_motion = false;
    Row velocity_x, velocity_y;

    // With a speed of its own, a scatterer would leave its lane's extent and its part of it. So it
    // lives only while it drifts a few metres: it fades in and out, and starts again with a new
    // phase. Its age is life_rate × time + first_age, in lives. All are 0 for any other scatterer.
    bool has_spread = false;
    Row life_rate, first_age, drift_x, drift_y, phase_step;

    // The normal is 0 for a scatterer that is on no wall.
    bool has_walls = false;
    Row normal_x, normal_y, permittivity, loss;

    struct MirrorPath {
        WallSequence walls;
        Presence presence;
        double phase;  // in turns
    };
    Presence direct_path{}, ground_ray{};
    std::vector<MirrorPath> mirror_paths;

  private:
    void add(const Scatterer& scatterer, const Surface& surface, std::uint64_t key);
    void merge_scatterers(std::span<const Selection* const> corners, std::uint64_t key);
    void merge_paths(std::span<const Selection* const> corners, std::uint64_t key);
};

}  // namespace rssdpsd
