#pragma once

#include "geometry/scene.hpp"

namespace rssdpsd {

// Throws std::invalid_argument, naming the field, unless the scene has a finite spectrum.
// Polygons are taken to be simple.
void check_scene(const Scene& scene);

// Whether a simple polygon holds the point. One on the boundary may count either way.
bool contains(const std::vector<Point>& vertices, Point point);

// Whether it holds the point, or has it on its boundary to within rounding.
bool touches(const std::vector<Point>& vertices, Point point);

// Whether no two edges of a polygon meet, except neighbours at their shared vertex.
bool is_simple(const std::vector<Point>& vertices);

// Positive if the vertices run counter-clockwise.
double signed_area(const std::vector<Point>& vertices);

}  // namespace rssdpsd
