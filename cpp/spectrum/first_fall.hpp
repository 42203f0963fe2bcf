// The first lag at which a correlation falls to a level.
#pragma once

#include <cmath>
#include <complex>
#include <functional>
#include <map>
#include <span>

namespace rssdpsd {

// Writes a correlation that is 1 at lag 0, for each of some positive lags.
using Correlation = std::function<void(std::span<const double>, std::span<std::complex<double>>)>;

struct Fall {
    double lag = HUGE_VAL;  // infinite if the correlation stays above the level
    // If the search met its limit of work, a brief dip beyond this lag may have been missed.
    double doubt_from = HUGE_VAL;
};

// `lines` has the power at each frequency that `acf` includes as a tone, and `spread` is the RMS
// width of the whole spectrum. A dip by less than `rtol` may be passed over. A lag costs as much as
// for a scene with so many `vertices`, which sets how many are tried.
Fall first_fall(const Correlation& acf, const std::map<double, double>& lines, double spread,
                double level, double rtol, std::size_t vertices);

}  // namespace rssdpsd
