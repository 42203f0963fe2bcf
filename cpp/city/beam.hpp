// A fan of rays in the plane. In its frame, x is the depth along the axis, and a ray is named by
// its slope y/x. The inverse depth at which a ray meets a straight wall is linear in that slope.
#pragma once

#include <array>
#include <optional>

#include "city/wall_tree.hpp"

namespace rssdpsd {

// Rays whose slopes differ by less than this are one ray. It closes the cracks that rounding
// leaves between walls that meet.
constexpr double same_slope = 1e-8;

struct Interval {
    double low = 0, high = 0;
};

// A wall segment as a beam sees it. Its ends are in the beam's frame.
struct Silhouette {
    Point start, end;
    Interval slopes;

    // Where a ray meets it.
    [[nodiscard]] Point at(double slope) const {
        const double a = start.y - slope * start.x, b = end.y - slope * end.x;
        return start + std::clamp(a / (a - b), 0.0, 1.0) * (end - start);
    }
};

struct Beam {
    Point source, axis;
    Interval slopes{-1, 1};
    double first_depth = 1e-12;  // a reflected beam starts at its mirror

    // The four that cover all directions.
    static std::array<Beam, 4> around(Point source) {
        return {{{source, {1, 0}}, {source, {0, 1}}, {source, {-1, 0}}, {source, {0, -1}}}};
    }

    [[nodiscard]] Point left() const { return {-axis.y, axis.x}; }
    // From the beam's frame to the map's directions.
    [[nodiscard]] Point turned_back(Point v) const { return v.x * axis + v.y * left(); }
    [[nodiscard]] double position_on(const Wall& wall, Point in_frame) const {
        return wall.position_of(source) + dot(wall.along, turned_back(in_frame));
    }

    // Nothing, if no ray meets the segment.
    [[nodiscard]] std::optional<Silhouette> silhouette_of(const WallSegment& segment) const {
        Point a = in_frame(axis, segment.start - source), b = in_frame(axis, segment.end - source);
        if (a.x < first_depth || b.x < first_depth) {
            if (std::max(a.x, b.x) <= first_depth) return std::nullopt;
            const Point cut{first_depth, a.y + (first_depth - a.x) / (b.x - a.x) * (b.y - a.y)};
            (a.x < b.x ? a : b) = cut;
        }
        const double first = a.y / a.x, second = b.y / b.x;
        const Interval met{std::max(std::min(first, second), slopes.low),
                           std::min(std::max(first, second), slopes.high)};
        if (met.high - met.low <= same_slope) return std::nullopt;
        return Silhouette{a, b, met};
    }
};

}  // namespace rssdpsd
