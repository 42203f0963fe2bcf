// A patch: a small, flat quadrilateral of a scattering surface.
#pragma once

#include <span>

#include "geometry/facet.hpp"
#include "geometry/partition.hpp"
#include "geometry/path_weight.hpp"

namespace rssdpsd {

// Its points are centre + along u + across v + twist u v, for u and v from -1 to 1.
struct Patch {
    Point3 centre, along, across, twist;
    std::uint32_t surface = 0;

    static Patch of(const Facet& facet) {
        const auto& [a, b, c, d] = facet.corners;
        return {0.25 * (a + b + c + d), 0.25 * ((b - a) + (c - d)), 0.25 * ((d - a) + (c - b)),
                0.25 * ((a - b) + (c - d)), facet.surface};
    }

    [[nodiscard]] Point3 at(double u, double v) const {
        return centre + u * along + v * across + (u * v) * twist;
    }

    // The patch's area, if all of it were stretched as it is at this point.
    [[nodiscard]] double area_at(double u, double v) const {
        const Point3 a = along + v * twist, b = across + u * twist;
        return 4 * length({a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x});
    }

    // Part (i, j) of counts[0] × counts[1] equal steps in u and v.
    [[nodiscard]] Patch part(int i, int j, Both<int> counts) const {
        const double du = 1.0 / counts[0], dv = 1.0 / counts[1];
        const double u = (2 * i + 1) * du - 1, v = (2 * j + 1) * dv - 1;
        return {at(u, v), du * (along + v * twist), dv * (across + u * twist), (du * dv) * twist,
                surface};
    }

    // Half 0 or 1 of the range of u (side 0) or of v (side 1).
    [[nodiscard]] Patch half(int side, int which) const {
        return side == 0 ? part(which, 0, {2, 1}) : part(0, which, {1, 2});
    }

    void append_parts(Both<int> counts, std::vector<Patch>& parts) const {
        for (int j = 0; j < counts[1]; ++j) {
            for (int i = 0; i < counts[0]; ++i) parts.push_back(part(i, j, counts));
        }
    }
};

// A patch's nodes are the three-point Gauss rule's in u and in v: at -this, 0 and this.
constexpr double outer_node = 0.7745966692414834;  // √(3/5)
constexpr std::array<double, 3> node_share{5.0 / 18, 8.0 / 18, 5.0 / 18};
constexpr std::size_t nodes_per_patch = 9;

// PathWeight is 1 at ranges equal to the distance and at each antenna's first point. In a city,
// where power is absolute, this is the power there: (λ/4π)² / d⁴ times both gains.
double power_of_unit_weight(const Scene& scene, double distance);

// A surface as the two vehicles see it.
struct SurfaceMotion {
    double density;     // as in Surface, times whatever makes the weight a power
    Both<Point> shift;  // each vehicle's velocity relative to the surface, in Hz
    Point spread;       // one deviation of the surface's velocity, in Hz
    bool is_wall;
    WallFace wall;
};

// All that a point's shift, delay and power depend on. Positions are as in Facet.
struct PatchScene {
    Both<Point3> vehicle;
    double distance;
    PathWeight weight;
    std::vector<SurfaceMotion> surfaces;
    bool has_walls = false, has_spread = false;

    PatchScene(const Partition& partition, std::span<const Surface> of);

    [[nodiscard]] double excess_at(Point3 point) const {
        return length(point - vehicle[0]) + length(point - vehicle[1]) - distance;
    }
};

}  // namespace rssdpsd
