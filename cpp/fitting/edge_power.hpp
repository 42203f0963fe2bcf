// Moving a region's edge outward adds the scatterers that lie along it. So the derivative of each
// bin's power is an integral along that edge, whatever the path loss and antennas.
#pragma once

#include <cstddef>
#include <span>

#include "geometry/scene.hpp"

namespace rssdpsd {

// Adds the power of a strip of unit depth along an edge of a region with one speed to the bins
// between `grid`, and returns its total. The error is about 1 % at rtol = 1e-3, and falls to 1e-4.
double add_edge_power(const Scene& scene, const Region& region, std::size_t edge, double rtol,
                      std::span<const double> grid, std::span<double> bins);

}  // namespace rssdpsd
