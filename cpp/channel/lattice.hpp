// A lattice in the space of layouts. What is costly to find (which scatterers matter, and which
// paths are clear) is found at its points only, and blended in between. As it is fixed in the
// world and not in time, the channel at a place does not depend on how the vehicles came there.
#pragma once

#include "channel/drive.hpp"

namespace rssdpsd {

// In metres. Power fades in or out over about this distance, which is somewhat less than the width
// of a Fresnel zone in a street at 5.9 GHz.
constexpr double lattice_spacing = 0.5;

// Whole numbers of steps in Tx's x, y and heading, the same of Rx, and time.
constexpr std::size_t lattice_axes = 7;
using LatticePoint = std::array<double, lattice_axes>;

// The lattice points around a layout, in ascending order, and their shares of the power.
struct Simplex {
    static constexpr std::size_t most = lattice_axes + 1;

    std::vector<LatticePoint> points;
    std::array<double, most> shares{};
};

class Lattice {
  public:
    explicit Lattice(const Drive& drive);

    [[nodiscard]] Simplex around(const Layout& layout) const;
    [[nodiscard]] Layout layout_of(const LatticePoint& point) const;

    // In radians; 0 if the heading does not matter.
    [[nodiscard]] double heading_step(int end) const { return step_[3 * end + 2]; }
    // A bound on the Doppler shifts of the whole drive, widened by the blending, in Hz.
    [[nodiscard]] double bandwidth(const Drive& drive) const;

  private:
    // 0 along an axis that nothing depends on.
    std::array<double, lattice_axes> step_{};
};

}  // namespace rssdpsd
