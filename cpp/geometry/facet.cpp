#include "geometry/facet.hpp"

#include "geometry/trapezoids.hpp"

namespace rssdpsd {

void add_level_facets(const std::vector<Point>& vertices, Point origin, double height,
                      std::uint32_t surface, std::vector<Facet>& facets) {
    std::vector<Point> offsets;
    offsets.reserve(vertices.size());
    for (const Point vertex : vertices) offsets.push_back(vertex - origin);
    const auto add = [&](Point a, Point b, Point c, Point d) {
        facets.push_back(
            {{{{a.x, a.y, height}, {b.x, b.y, height}, {c.x, c.y, height}, {d.x, d.y, height}}},
             surface});
    };
    // A convex quadrilateral stays whole, so that a strip at any heading is cut along its length.
    if (offsets.size() == 4) {
        int turns = 0;
        for (std::size_t i = 0; i < 4; ++i) {
            const Point a = offsets[i], b = offsets[(i + 1) % 4], c = offsets[(i + 2) % 4];
            turns += cross(b - a, c - b) > 0 ? 1 : -1;
        }
        if (std::abs(turns) == 4) return add(offsets[0], offsets[1], offsets[2], offsets[3]);
    }
    for (const Trapezoid& each : trapezoids(offsets)) {
        add({each.left, each.bottom_left}, {each.right, each.bottom_right},
            {each.right, each.top_right}, {each.left, each.top_left});
    }
}

}  // namespace rssdpsd
