// The spectrum of regions whose speed is spread.
//
// F is linear in a scatterer's speed, so each point of the region gives a Gaussian line. The
// cubature of the region at its mean speed turns the whole into a sum of Gaussians.
#pragma once

#include <complex>

#include "geometry/partition.hpp"
#include "integral/accumulator.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

// The integrals of the density times 1, frequency and frequency squared, about some centre.
using Moments = std::array<double, 3>;

struct Mixture {
    static constexpr double reach = 6.5;      // deviations beyond which a Gaussian counts as zero
    static constexpr double accuracy = 1e-4;  // of a share of power, at best

    struct Gaussian {
        double power, mean, deviation;
    };

    std::vector<Gaussian> parts;
    Moments moments{};  // about 0 Hz, free of the smoothing that the parts carry
    double error = 0;   // the power in doubt, of the regions that miss that accuracy

    // `power` is the region's own, to which the parts are scaled.
    void add_region(const Partition& partition, const Region& region, double power, double rtol);

    [[nodiscard]] std::complex<double> transform(double lag) const;
};

template <InstructionSet Set>
struct MixtureSums {
    static void add(const Mixture& mixture, Accumulator& accumulator);
};

}  // namespace rssdpsd
