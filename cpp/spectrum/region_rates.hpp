// How the tangents of a scene change one of its regions, as the link sees it.
#pragma once

#include "spectrum/derivatives.hpp"

namespace rssdpsd {

// How a tangent changes the link from Tx to Rx: it grows in proportion (x) and turns (y).
Point similarity_of(const Tangent& tangent, const LinkFrame& frame);

struct RegionRates {
    std::vector<EdgeRate> edges;                        // by ascending edge
    std::vector<AreaRate> areas;                        // with no change of density
    std::vector<std::pair<double*, double>> densities;  // a row, and the change of the density

    // Each rate's row is one of `rows`: that of the line at 0 Hz if the region rests.
    void collect(const Partition& partition, std::span<const Tangent> tangents, std::size_t region,
                 RateRows& rows);
};

}  // namespace rssdpsd
