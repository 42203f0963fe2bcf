// Where on a city's walls the scattered power comes from.
#pragma once

#include "spectrum/scattering.hpp"

namespace rssdpsd {

// An upright strip of a wall, in the map's coordinates.
struct WallStrip {
    Point from, to;
    double power;  // received by way of it, over the transmitted
};

// The walls that both vehicles see, cut into strips of at most `width` metres, or wider ones where
// they are over 50 such widths from both. The scene must have a city.
std::vector<WallStrip> wall_strips(const Scattering& scattering, double width);

}  // namespace rssdpsd
