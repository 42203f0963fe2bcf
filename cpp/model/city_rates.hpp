// The columns of a city's Jacobian that need no differences: those of parameters that change the
// Doppler shifts and no power. Each is the level term of integral/rates.hpp alone.
#pragma once

#include <vector>

#include "model/parametric.hpp"

namespace rssdpsd {

// Fills such columns of jacobian[value][parameter] for a binned query, and returns which they are.
// Lines stay in their bins.
std::vector<bool> fill_shift_columns(const Scattering& centre, const Query& query,
                                     std::span<const Parameter> free,
                                     std::span<const Tangent> tangents, double* jacobian);

}  // namespace rssdpsd
