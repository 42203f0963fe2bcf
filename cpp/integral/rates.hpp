// What the kernels need to differentiate P(ν), the power w dA over the points with F ≤ ν:
//
//     dP/dθ = ∫ w v ds               along the part of each moving edge with F ≤ ν   (edge term)
//           − ∫ w (∂F/∂θ) / |∇F| ds  along the level curve F = ν                     (level term)
//           + ∫ ∂w/∂θ dA             over F ≤ ν                                      (area term)
//
// Each rate adds to a `row` with one entry for each frequency, then one for all the power, then
// Accumulator::spare more.
#pragma once

#include <span>

#include "geometry/path_weight.hpp"

namespace rssdpsd {

// A number that is linear in a point's offset from Tx.
struct LinearField {
    double value = 0;
    Point origin{}, gradient{};

    [[nodiscard]] double at(Point p) const { return value + dot(gradient, p - origin); }
};

// How a parameter moves one edge of a region.
struct EdgeRate {
    std::size_t edge;
    double* row;
    LinearField outward;  // v
};

// How a parameter changes the scatterers within a region.
struct AreaRate {
    double* row;
    Both<Point> shift{};  // of each vehicle's velocity relative to the region, in Hz
    Point spread{};       // of one deviation of the region's velocity, in Hz
    LinearField log_density{};
    Both<double> turn{};  // of each antenna
    double exponent = 0;

    [[nodiscard]] bool changes_shifts() const { return shift != Both<Point>{}; }
    [[nodiscard]] bool changes_spread() const { return spread != Point{}; }
    [[nodiscard]] bool changes_weights() const {
        return log_density.value != 0 || log_density.gradient != Point{} ||
               turn != Both<double>{} || exponent != 0;
    }
};

// The terms that the level curves of a region's cells give.
struct LevelCurveRates {
    const LinkFrame* frame;
    double density;            // the region's
    const PathWeight* weight;  // null if there is none
    double rtol;
    bool cells_ignore_antennas = false;
    std::span<const EdgeRate> edges{};   // by ascending edge
    std::span<const AreaRate> shifts{};  // for the level terms of the distribution
};

}  // namespace rssdpsd
