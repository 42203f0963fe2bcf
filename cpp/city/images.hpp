// The mirror images of one point, by beam tracing in the plane.
//
// A wall lower than an antenna may reflect a path or let it pass, so it does both here. The images
// therefore propose paths, which must still be checked in three dimensions.
#pragma once

#include "city/beam.hpp"
#include "city/city.hpp"

namespace rssdpsd {

// A stretch of a wall that the point lights, directly or by way of other walls.
struct LitWall {
    std::uint32_t wall = 0;
    std::uint32_t parent = 0;  // the stretch that it is lit from, in the generation before
    Interval positions;
    Point source;  // the point, or its image in the walls before this one
};

// Generation k is lit after k reflections. Each is in order of wall.
using LitWalls = std::vector<std::vector<LitWall>>;

// Walls higher than `ceiling` are opaque. Rays end after `reach` metres. Throws
// std::invalid_argument if the images number millions.
LitWalls trace_beams(const City& city, Point source, int generations, double ceiling, double reach);

}  // namespace rssdpsd
