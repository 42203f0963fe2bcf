#pragma once

#include <optional>

#include "city/city.hpp"

namespace rssdpsd {

// A vehicle may be this far, in metres, outside the box around all buildings.
constexpr double farthest_off_map = 2000;

bool is_near(const City& city, Point point);

// Throws std::invalid_argument, with the remedy, if an antenna is inside a building or far off the
// map. The message starts with `name`.
void check_antenna_place(const City& city, Point3 place, const char* name);

// The first hole that leaves the outline or overlaps an earlier hole. Rings may touch.
std::optional<std::size_t> misplaced_hole(const Ring& outline, const std::vector<Ring>& holes);

}  // namespace rssdpsd
