// Stratified scatterers that are fixed in the world, and as dense as each place needs.
//
// A facet is halved again and again, always in the same way. Each part holds one scatterer, which
// stands for its whole area. When a part is halved, its scatterer stays in the half where it lies
// and the other half gets a new one. However far each part is halved, the scatterers' powers
// therefore sum to the integral on average, and a finer set holds every coarser one.
#pragma once

#include "channel/importance.hpp"
#include "city/box.hpp"
#include "city/horizon.hpp"

namespace rssdpsd {

// A whole wall, or a piece of a region, in the map's coordinates at time 0.
struct WorldFacet {
    std::uint64_t id;
    Patch patch;
    Surface surface;
    // The convex parts of it that both vehicles see; all of it if there is no list.
    std::optional<std::vector<Facet>> visible{};
};

struct Scatterer {
    Both<std::uint64_t> id;  // of its facet, and of the part where it first appears
    Point3 position;         // at time 0
    double phase;            // in turns
    double strength;         // its surface's density times the area that it stands for
    std::uint32_t facet;     // an index into the list that it was drawn from
};

// About a thousand scatterers of like power, in order of id. `vehicles` are in the map's frame.
std::vector<Scatterer> draw_scatterers(std::span<const WorldFacet> facets,
                                       const Importance& importance, const Both<Point3>& vehicles,
                                       const Layout& layout, std::uint64_t key);

}  // namespace rssdpsd
