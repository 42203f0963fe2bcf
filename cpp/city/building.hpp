// Buildings as the user described them: upright prisms on level ground.
#pragma once

#include <complex>
#include <numbers>
#include <vector>

#include "geometry/point.hpp"

namespace rssdpsd {

// Places closer than this, in metres, are the same. It is far above the rounding of UTM
// coordinates (1e-9 m), and far below the precision of any map.
constexpr double same_place = 1e-6;

// The power laws of ITU-R P.2040: at f GHz, the relative permittivity is a f^b, and the
// conductivity is c f^d S/m.
struct Material {
    double a = 1, b = 0, c = 0, d = 0;

    // Relative and complex, for waves that go as exp(+j 2π f t).
    [[nodiscard]] std::complex<double> permittivity(double frequency) const {
        constexpr double of_vacuum = 8.8541878188e-12;
        const double f = frequency / 1e9;
        return {a * std::pow(f, b),
                -c * std::pow(f, d) / (2 * std::numbers::pi * frequency * of_vacuum)};
    }
};

// Such a wall blocks, and reflects nothing but rounding error.
inline bool is_like_vacuum(std::complex<double> permittivity) {
    return std::abs(permittivity - 1.0) < 1e-5;
}

using Ring = std::vector<Point>;

struct Building {
    std::vector<Ring> rings;  // the outline, then its holes; each simple, in either winding
    double height = 0;
    Material material;
    double scattering = 0;  // S: a wall scatters the share S² of what it reflects
};

}  // namespace rssdpsd
