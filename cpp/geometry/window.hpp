#pragma once

#include <limits>
#include <numbers>

#include "geometry/link.hpp"

namespace rssdpsd {

// The scatterers to count: those within ranges of excess path length and of both bearings.
struct Window {
    static constexpr double pi = std::numbers::pi;

    Both<double> excess{0, std::numeric_limits<double>::infinity()};
    Both<Both<double>> bearing{{{-pi, pi}, {-pi, pi}}};  // AoD, then AoA, as in the scene

    bool operator==(const Window&) const = default;
};

}  // namespace rssdpsd
