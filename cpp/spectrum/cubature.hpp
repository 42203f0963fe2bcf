// A rule for integrating over the power of one panel of a cell's expansion: slices of frequency,
// times Gauss nodes along the level curve of each.
#pragma once

#include "geometry/cell.hpp"
#include "integral/panel.hpp"

namespace rssdpsd {

class Cubature {
  public:
    struct Slice {
        double x, weight;  // in the panel
        double frequency, width;
    };

    std::vector<Slice> slices;
    std::vector<Node> nodes;  // whose `density` is here their power

    // Covers `range` of the panel's x. The slices crowd towards both ends of it, and every interval
    // of a level curve gets at least `along` nodes.
    void cover(const Cell& cell, const Panel& panel, Both<double> range, std::size_t across,
               std::size_t along, double rtol);

  private:
    void place_slices(const FrequencyMap& map, Both<double> range, std::size_t count);

    Accumulator accumulator_;
};

}  // namespace rssdpsd
