// The correlation of the channel over time, frequency and the antennas' positions.
#pragma once

#include "spectrum/scattering.hpp"

namespace rssdpsd {

// How a second look at the channel differs from the first.
struct Separation {
    double lag, frequency;
    Both<Point> offset;  // of Tx's antenna and of Rx's: forward and left, in metres
};

// E[H* H'] for each separation, with a total power of 1. Returns the error, if it is above what
// patches promise.
double correlation(const Scattering& scattering, std::span<const Separation> separations,
                   bool with_los, std::span<std::complex<double>> out);

}  // namespace rssdpsd
