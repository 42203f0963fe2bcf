// Spectra at the caller's frequencies, as shares of the whole: any number, in any order.
//
// Each function returns the relative error that it could not avoid. `out` may be the input itself,
// except for bins.
#pragma once

#include "spectrum/derivatives.hpp"

namespace rssdpsd {

// Derivatives that are wanted with the values. They leave out a line's jump between bins.
struct Jacobian {
    std::span<const Tangent> tangents;  // as evaluate_with_rates takes them
    double* out;                        // [value][column]
};

// The bin that holds a frequency, or the number of bins. The last holds its upper edge too.
std::size_t bin_of(std::span<const double> edges, double frequency);

// The continuum per Hz, as a share of all received power or of the scattered power.
double density_row(const Scattering& scattering, std::span<const double> frequency, bool of_all,
                   std::span<double> out, const Jacobian* jacobian = nullptr);

// The expansion repays its cost in a long row, or in many short ones.
enum class Route { by_length, expansion };

// The share of the scattered power at or below each frequency.
double distribution_row(const Scattering& scattering, std::span<const double> frequency,
                        std::span<double> out, Route route = Route::by_length);

// The edges must ascend.
double bin_power_row(const Scattering& scattering, std::span<const double> edges, bool with_los,
                     std::span<double> out, const Jacobian* jacobian = nullptr);

// The same as [tap][bin], between ascending excess delays. The line of sight is at a delay of 0.
double delay_doppler_rows(const Scattering& scattering, std::span<const double> delay_edges,
                          std::span<const double> edges, bool with_los, std::span<double> out,
                          const Jacobian* jacobian = nullptr);

}  // namespace rssdpsd
