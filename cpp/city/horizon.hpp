// What can be seen from one point, with heights.
//
// Seen from the height h, the top H of a wall at the depth x rises by (H − h)/x per metre. That is
// linear in a ray's slope, and so the horizon, the greatest rise of the walls passed so far, is
// piecewise linear. On a farther wall, its shadow has a straight edge.
#pragma once

#include "city/beam.hpp"
#include "city/city.hpp"

namespace rssdpsd {

// A trapezoid on a wall: between two positions along it, and from a straight edge up to the top.
struct WallPart {
    std::uint32_t wall = 0;
    double from = 0, to = 0;
    double lowest_from = 0, lowest_to = 0;

    [[nodiscard]] double lowest_at(double position) const {
        return lowest_from + (position - from) / (to - from) * (lowest_to - lowest_from);
    }
};

// Appends what two parts of one wall share. It extends the last of `parts` if it can.
void add_overlap(const WallPart& first, const WallPart& second, std::vector<WallPart>& parts);

// The points p with dot(normal, p) + offset > 0.
struct HalfPlane {
    Point normal;
    double offset = 1;

    [[nodiscard]] double at(Point point) const { return dot(normal, point) + offset; }
};

// Hidden ground, as offsets from the eye: within a near edge, two rays and a far edge.
using Shadow = std::array<HalfPlane, 4>;

struct Visibility {
    std::vector<WallPart> walls;  // disjoint, in order of wall and position
    std::vector<Shadow> shadows;  // they cover the footprints too, and may overlap
};

// The eye must be above the ground and outside the buildings. Walls beyond `reach` are left out.
Visibility visibility_from(const City& city, Point3 eye, double reach);

}  // namespace rssdpsd
