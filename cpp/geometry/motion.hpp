// A scene over time, and the Doppler shifts that follow from its motions alone.
#pragma once

#include "geometry/scene.hpp"

namespace rssdpsd {

// The scene `time` seconds later: vehicles and regions keep their velocities. It is not checked.
Scene scene_at(Scene scene, double time);

// The line of sight's shift at that time, in Hz. NaN where the vehicles coincide.
double los_frequency_at(const Scene& scene, double time);

// A bound on any path's shift at any time, in Hz, with a spread of speeds out to 5 sigma.
double largest_shift(const Scene& scene);

}  // namespace rssdpsd
