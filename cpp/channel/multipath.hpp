// Every path of one instant, with its delay and its gain between each pair of elements.
#pragma once

#include "channel/blend.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

using Complex = std::complex<double>;

struct Multipath {
    std::size_t size = 0;        // a multiple of row_step; the padding has no gain
    std::vector<double> excess;  // each path's length beyond the straight distance
    std::vector<Complex> gains;  // [pair][path], at the carrier
};

// The power of a scatterer of unit strength is `scale` times `weight`, with ranges in units of
// `distance`. Both headings of the weight are 0, so it takes directions in the vehicles' frames.
struct ScattererPower {
    explicit ScattererPower(const Scene& scene);

    PathWeight weight;
    double distance, scale;
};

// The antennas at one instant.
struct Instant {
    Instant(const Drive& drive, const Layout& layout, const Simplex& simplex);

    double time;
    Both<Point3> antenna;
    Both<Point> ahead;
    Both<std::vector<Point>> elements;  // offsets from the antenna, in the map's frame
    std::array<double, Simplex::most> shares;
};

void find_multipath(const Scene& scene, const ScattererPower& power, const Blend& blend,
                    const Instant& instant, Multipath& paths);

template <InstructionSet>
struct MultipathKernels {
    // Fills the first blend.size paths.
    static void scatter(const Scene& scene, const ScattererPower& power, const Blend& blend,
                        const Instant& instant, Multipath& paths);
    // Writes the response of pair p at frequency k, from the carrier, to out[p × stride + k].
    static void respond(const Multipath& paths, std::span<const double> frequencies, Complex* out,
                        std::size_t stride);
};

}  // namespace rssdpsd
