// The Jacobian among buildings, by central differences, where city_rates.hpp gives none. Moving a
// vehicle moves every shadow, which the analytic terms of spectrum/derivatives.hpp do not follow.
#pragma once

#include <functional>

#include "model/parameters.hpp"
#include "spectrum/scattering.hpp"

namespace rssdpsd {

using RowOf = std::function<void(const Scattering&, std::span<double>)>;

// Fills jacobian[value][parameter] for a row of `size` values, at the x that `centre` was made
// from, by spectra of this `rtol`. A path that is a line neither appears nor vanishes within a
// step. With `holds_lines`, it also keeps its shift and delay, and so stays in its bin. A
// column that `is_filled` is left as it is.
void difference(const ParametricScene& scenes, const double* x, const Scattering& centre,
                double rtol, bool holds_lines, const RowOf& row_of, std::size_t size,
                double* jacobian, const std::vector<bool>& is_filled = {});

}  // namespace rssdpsd
