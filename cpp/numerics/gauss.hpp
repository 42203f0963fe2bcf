#pragma once

#include <array>
#include <cstddef>

namespace rssdpsd {

// A quadrature rule. Entries past `size` are zero, so vector code may read whole vectors.
struct GaussRule {
    static constexpr std::size_t most = 64;

    std::size_t size = 0;
    std::array<double, most> node{}, weight{};
    // Null rules: on the same scale as `weight`, they give the integrand's two highest Legendre
    // coefficients, which are small only if the rule has resolved it.
    std::array<double, most> highest{}, second_highest{};
};

// For the mean over [0, 1], with 2 to GaussRule::most nodes.
const GaussRule& gauss_legendre(std::size_t size);

// The same for a function that starts as x², with 2 to 16 nodes. It is as exact as Legendre's with
// one node more. Its null rules give Jacobi coefficients of the function over x².
const GaussRule& gauss_jacobi(std::size_t size);

// Eight nodes, for the integral of exp(-x) f(x) over [0, inf). It has no null rules.
const GaussRule& gauss_laguerre();

}  // namespace rssdpsd
