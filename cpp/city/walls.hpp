// The walls of a city: the steps in the height of its roofs.
#pragma once

#include "city/footprints.hpp"

namespace rssdpsd {

// An upright rectangle with open air on its right, as one goes from `start` to `end`.
struct Wall {
    Point start, end, along;  // the last is a unit vector
    double length = 0;
    double bottom = 0, top = 0;  // the bottom is the ground, or the roof of a lower neighbour
    std::uint32_t building = 0;

    [[nodiscard]] Point normal() const { return {along.y, -along.x}; }
    [[nodiscard]] Point at(double position) const { return start + position * along; }
    [[nodiscard]] double position_of(Point point) const { return dot(along, point - start); }
    // Positive in front of the wall.
    [[nodiscard]] double distance_to(Point point) const { return dot(normal(), point - start); }
    [[nodiscard]] Point image_of(Point point) const {
        return point - 2 * distance_to(point) * normal();
    }
};

// What is open to the air of the buildings' faces. Where faces coincide, that of the taller
// building is kept, or else that of the earlier one. Throws std::invalid_argument if the outlines
// are piled so deep that this would take minutes.
std::vector<Wall> exposed_walls(const Footprints& footprints);

}  // namespace rssdpsd
