#pragma once

#include <span>

#include "runtime/instruction_set.hpp"

namespace rssdpsd {

// With J = diag(weight) · slopesᵀ · chain: gradient += Jᵀ residual and curvature += Jᵀ J.
// `slopes` is [parameter][point], and becomes Jᵀ. `chain` is [parameter][coordinate], and lower
// triangular.
template <InstructionSet>
struct NormalEquations {
    static void add(std::span<double> slopes, std::span<const double> chain,
                    std::span<const double> weight, std::span<const double> residual,
                    std::span<double> gradient, std::span<double> curvature);
};

}  // namespace rssdpsd
