// What follows from the whole of a spectrum: lines, moments, quantiles and the autocorrelation.
// Without the line of sight, the scattered power is scaled to a total of 1.
#pragma once

#include <complex>

#include "spectrum/scattering.hpp"

namespace rssdpsd {

// With their shares of all received power. A line at rest has its scatterers' mean excess length.
std::vector<Line> lines_by_delay(const Scattering& scattering);

// Of the Doppler shift, and of the excess path length.
Moments doppler_moments(const Scattering& scattering, bool with_los);
Moments excess_moments(const Scattering& scattering, bool with_los);

// Of any path, whatever the window.
double longest_excess(const Scattering& scattering);

// Replaces each share in [0, 1] of the scattered power by the lowest frequency at which the
// distribution reaches it.
void quantiles(const Scattering& scattering, std::span<double> shares);

// About how many panels and patches the autocorrelation visits for one lag.
std::size_t work_of_transform(const Scattering& scattering);

// The mean of exp(2 pi i F lag).
void autocorrelation(const Scattering& scattering, std::span<const double> lags, bool with_los,
                     std::span<std::complex<double>> out);

}  // namespace rssdpsd
