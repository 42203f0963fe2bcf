// The walls and the ground that both ends of a link see.
#pragma once

#include "city/view.hpp"

namespace rssdpsd {

// In order of wall and position.
std::vector<WallPart> walls_seen_by_both(const View& tx, const View& rx);

// `origin` is Tx's position. The facet's first side is the lower edge of the part.
Facet facet_of(const City& city, const WallPart& part, Point origin, std::uint32_t surface);

// Appends the parts of a simple polygon on the ground that no building covers or hides.
void add_ground_seen_by_both(const View& tx, const View& rx, const std::vector<Point>& vertices,
                             std::uint32_t surface, std::vector<Facet>& facets);

}  // namespace rssdpsd
