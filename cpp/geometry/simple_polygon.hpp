// Whether an outline is a simple polygon.
#pragma once

#include <optional>
#include <vector>

#include "geometry/point.hpp"

namespace rssdpsd {

// 1 if `point` is to the left of the line from `from` to `to`, -1 if to its right, and 0 if on it.
// Exact for any finite coordinates.
int orientation(Point from, Point to, Point point);

// Whether all the vertices are in line with the first two, which must differ, to within rounding.
bool is_collinear(const std::vector<Point>& vertices);

// The index of a vertex at or next to which the outline crosses or touches itself, or nothing if it
// is simple. Exact, and takes n log n time.
std::optional<std::size_t> self_contact(const std::vector<Point>& vertices);

}  // namespace rssdpsd
