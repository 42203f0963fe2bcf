// Whether an outline is a simple polygon. The answers are exact for any finite coordinates.
#pragma once

#include <optional>
#include <vector>

#include "geometry/point.hpp"

namespace rssdpsd {

// 1 if `point` is to the left of the line from `from` to `to`, -1 if to its right, and 0 if on it.
int orientation(Point from, Point to, Point point);

// Whether all the vertices lie on the line through the first two, which must differ.
bool is_collinear(const std::vector<Point>& vertices);

// The index of a vertex at or next to which the outline crosses or touches itself, or nothing if it
// is simple. Takes n log n time.
std::optional<std::size_t> self_contact(const std::vector<Point>& vertices);

}  // namespace rssdpsd
