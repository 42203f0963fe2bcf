// The first patches of a facet, chosen from its geometry alone.
#pragma once

#include "patches/patch.hpp"

namespace rssdpsd {

// The longest that a patch's side may be, over its centre's distance from a vehicle. Below 1 the
// patch cannot hold the vehicle, so its nodes show how the shift and the weight vary on it.
constexpr double largest_relative_size = 0.9;

// Appends patches that cover the part of a facet within a window. Each is small for its distance
// from both vehicles and for their antennas' lobes, except for a tiny one at a vehicle itself.
// `rtol` sets how closely their straight edges follow the window's limits of delay.
void cover(const Facet& facet, const PatchScene& scene, const Window& window, double rtol,
           std::vector<Patch>& patches);

}  // namespace rssdpsd
