// Scatterers drawn in proportion to their power. This shares only the scene, and what is
// seen of its city, with cpp/spectrum, so that each checks the other.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/instruction_set.hpp"
#include "simulation/city_sampler.hpp"
#include "simulation/envelope.hpp"

namespace rssdpsd {

enum class Attribute { x, y, aod, aoa, doppler, delay };
constexpr std::size_t attribute_count = 6;

// Block b of a seed's scatterers depends on the key and b alone, whichever thread draws it.
constexpr std::size_t block_size = 4096;

// The vehicles' velocities relative to a region's scatterers, in wavelengths per second. A
// scatterer one standard deviation faster than its region subtracts `spread` from both.
struct RelativeMotion {
    Point tx, rx, spread;
    bool operator==(const RelativeMotion&) const = default;
};

struct HistogramAxis {
    Attribute attribute;
    std::span<const double> edges;
    // A value's bin is about (value - edges[0]) scale, with an error of less than `bin_error` bins.
    double scale, bin_error = 0;

    HistogramAxis(Attribute of, std::span<const double> bin_edges);
};

class Sampler {
  public:
    explicit Sampler(const Scene& scene);

    // Fills one row of `table` per Attribute.
    void sample(std::uint64_t key, std::span<double> table) const;

    // Adds `count` scatterers, from the start of `first_block` on, to the row-major `counts`.
    void histogram(std::uint64_t key, std::uint64_t first_block, std::uint64_t count,
                   std::span<const HistogramAxis> axes, std::span<std::int64_t> counts) const;

    Point origin;
    PowerMap map;
    std::optional<CitySampler> city;  // if there is one, it replaces all that follows
    Envelope envelope;
    std::vector<RelativeMotion> motions;  // one per region, or just one if all move alike
    bool has_spread = false;
};

template <InstructionSet>
struct SamplerKernels {
    // Writes the first `count` scatterers of a block to rows that lie `stride` apart.
    static void sample(const Sampler& sampler, std::uint64_t key, std::uint64_t block,
                       std::size_t count, double* table, std::size_t stride);

    // Counts them instead. `shared` says that other threads write to `counts` too.
    static void count(const Sampler& sampler, std::uint64_t key, std::uint64_t block,
                      std::size_t count, std::span<const HistogramAxis> axes, std::int64_t* counts,
                      bool shared);

    // The generator's output for one counter, to hold it to its published test vectors.
    static std::array<std::uint64_t, 4> random_words(std::uint64_t key, std::uint64_t stream,
                                                     std::uint64_t counter);
};

}  // namespace rssdpsd
