// How far apart in time or in frequency the channel's correlation first falls to a level.
// Without the line of sight, the scattered power is scaled to a total of 1.
#pragma once

#include "spectrum/first_fall.hpp"
#include "spectrum/scattering.hpp"

namespace rssdpsd {

// In seconds.
Fall coherence_time(const Scattering& scattering, double level, bool with_los);

// In Hz, with the largest error of the correlations that it rests on.
std::pair<Fall, double> coherence_bandwidth(const Scattering& scattering, double level,
                                            bool with_los);

}  // namespace rssdpsd
