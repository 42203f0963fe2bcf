// Scattering surfaces in three dimensions, as flat quadrilaterals.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "geometry/scene.hpp"

namespace rssdpsd {

struct Point3 {
    double x = 0, y = 0, z = 0;
    bool operator==(const Point3&) const = default;

    [[nodiscard]] Point ground() const { return {x, y}; }
};

inline Point3 operator+(Point3 a, Point3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Point3 operator-(Point3 a, Point3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Point3 operator*(double scale, Point3 a) { return {scale * a.x, scale * a.y, scale * a.z}; }
inline double dot(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double length(Point3 a) { return std::sqrt(dot(a, a)); }

// An upright face, which scatters |Γ|² cos(theta_i) cos(theta_s) times its surface's density.
struct WallFace {
    Point normal;  // a unit vector, to either side
    std::complex<double> permittivity;
};

// What the scatterers of some facets share.
struct Surface {
    // Power per square metre. In a city it is what multiplies (λ/4π)² / (r_T r_R)²: S²/π for a wall
    // with the scattering coefficient S, and σ/4π for a radar cross-section of σ per square metre.
    double density = 1;
    Motion motion{};
    double speed_spread = 0;
    std::optional<WallFace> wall{};
};

// A convex quadrilateral, with its corners in order around it. A triangle repeats one. The corners'
// x and y are offsets from Tx, and z is the height above the ground.
struct Facet {
    std::array<Point3, 4> corners;
    std::uint32_t surface = 0;
};

// Appends the facets of a simple polygon of either winding, at one height.
void add_level_facets(const std::vector<Point>& vertices, Point origin, double height,
                      std::uint32_t surface, std::vector<Facet>& facets);

}  // namespace rssdpsd
