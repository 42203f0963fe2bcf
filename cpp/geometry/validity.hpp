#pragma once

#include "geometry/fields.hpp"

namespace rssdpsd {

// Vehicles closer than this, in metres, give the line of sight no direction.
constexpr double min_separation = 1e-6;

// Throws std::invalid_argument unless the value is within its field's limits.
void check_field(Field field, double value);

// Throws std::invalid_argument, naming the field, unless the scene has a finite spectrum.
// Polygons are taken to be simple.
void check_scene(const Scene& scene);

// Whether a simple polygon holds the point. One on the boundary may count either way.
bool contains(const std::vector<Point>& vertices, Point point);

// Whether it holds the point, or has it on its boundary to within rounding.
bool touches(const std::vector<Point>& vertices, Point point);

// Positive if the vertices run counter-clockwise.
double signed_area(const std::vector<Point>& vertices);

}  // namespace rssdpsd
