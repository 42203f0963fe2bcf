#pragma once

#include <limits>

#include "geometry/point.hpp"

namespace rssdpsd {

// A rectangle with sides along the axes. It starts empty.
struct Box {
    static constexpr double infinity = std::numeric_limits<double>::infinity();
    Point low{infinity, infinity}, high{-infinity, -infinity};

    static Box around(Point a, Point b, double margin) {
        return {{std::min(a.x, b.x) - margin, std::min(a.y, b.y) - margin},
                {std::max(a.x, b.x) + margin, std::max(a.y, b.y) + margin}};
    }
    void include(const Box& other) {
        low = {std::min(low.x, other.low.x), std::min(low.y, other.low.y)};
        high = {std::max(high.x, other.high.x), std::max(high.y, other.high.y)};
    }
    void include(Point point) { include({point, point}); }

    [[nodiscard]] bool meets(const Box& other) const {
        return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
               other.low.y <= high.y;
    }
    // From a point to the nearest point of the box.
    [[nodiscard]] Point gap_from(Point p) const {
        return {std::max(low.x - p.x, std::min(high.x - p.x, 0.0)),
                std::max(low.y - p.y, std::min(high.y - p.y, 0.0))};
    }
    // The largest of dot(direction, p - origin) over the points p of the box.
    [[nodiscard]] double extent(Point origin, Point direction) const {
        return std::max(direction.x * (low.x - origin.x), direction.x * (high.x - origin.x)) +
               std::max(direction.y * (low.y - origin.y), direction.y * (high.y - origin.y));
    }
};

}  // namespace rssdpsd
