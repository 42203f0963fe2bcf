// A staircase above the scattered power, for exact sampling by rejection.
#pragma once

#include <cstdint>
#include <vector>

#include "simulation/power_map.hpp"

namespace rssdpsd {

// Triangular facets that tile the regions, with an array for each property so that vectors can
// read them. Padding, which is never drawn, lets a vector load from the start of any.
struct Envelope {
    // A corner relative to Tx, and the two sides that leave it.
    std::vector<double> x, y, first_x, first_y, second_x, second_y;
    std::vector<Bounds> power;  // of the PowerMap on the facet
    std::vector<std::size_t> region;

    // Walker's alias table. Take a facet uniformly, keep it with probability `keep` or else take
    // its alias, and facets come in proportion to density x area x power.high.
    std::vector<double> keep;
    std::vector<std::uint64_t> alias;

    std::size_t size = 0;   // of the alias table: a power of two
    bool is_tight = false;  // the power is constant on every facet

    Envelope() = default;
    Envelope(const Scene& scene, const PowerMap& map);
};

}  // namespace rssdpsd
