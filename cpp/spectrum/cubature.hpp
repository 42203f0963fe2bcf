// A rule for integrating any smooth quantity over a region's power: Gauss nodes in frequency on the
// panels of its expansion, times the nodes of the quadrature along each of those level curves.
#pragma once

#include <functional>

#include "geometry/partition.hpp"
#include "spectrum/tally.hpp"

namespace rssdpsd {

struct Speck {
    double power;
    double frequency, width;  // of the slice of the spectrum that it stands for
    Both<Point> direction;    // from each vehicle, in the scene's frame
};

// Any motion serves to sweep a region with level curves. This is `shifts` unless they are at rest.
Both<Point> sweeping_shifts(const Partition& partition, const Both<Point>& shifts);

// `slices` says how many frequencies a panel with that much power should get.
void for_each_speck(const Partition& partition, const Region& region, const Both<Point>& shifts,
                    double rtol, const std::function<double(double)>& slices,
                    const std::function<void(const Speck&)>& visit);

}  // namespace rssdpsd
