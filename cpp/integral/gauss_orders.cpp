#include "integral/gauss_orders.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

GaussOrders make_orders(Quantity quantity, double rtol) {
    constexpr std::array<std::size_t, GaussOrders::height> sizes{
        3, 4, 5, 6, 8, 11, GaussOrders::most_nodes};
    const bool is_density = quantity == Quantity::density;
    GaussOrders gauss;
    gauss.rtol = rtol;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        const auto n = static_cast<double>(sizes[i]);
        // 8 n^2 decay^(2n) is the error for the density's worst singularity, a triple pole. A zero
        // of its numerator takes the place of one decay, or of a quarter of it on a short interval.
        const double zero = i == 0 ? 0.25 : 1;
        double decay = std::pow(rtol / (8 * n * n), 1 / (2 * n));
        if (is_density) {
            decay = std::min(decay, std::pow(rtol / (8 * n * n * zero), 1 / (2 * n - 1)));
        }
        // The ends of a long interval can miss a singularity beside its middle, so the high orders
        // ask for more. The cube comes from the worst errors on random scenes.
        const double caution = std::pow(3 / n, 3);
        const double variation = 2 * decay / (1 + decay * decay);
        // The area between a curve and its chord has an integrand that starts as u².
        const GaussRule& rule = is_density ? gauss_legendre(sizes[i]) : gauss_jacobi(sizes[i] - 1);
        gauss.orders[i] = {&rule, decay, variation * variation,
                           caution * rtol / (8 * std::pow(decay, n + 1)),
                           n * n * std::pow(decay, n - 1)};
    }
    // An interval may be a millionth of the scale of F's bends, and a region a thousandth. A loose
    // distribution ignores that, so that first guesses suffice.
    const double share = is_density ? 1e-6 : rtol < 1e-5 ? 1e-3 : 0.1;
    gauss.reach = std::min(std::cbrt(share * rtol), 0.03);
    return gauss;
}

}  // namespace

const GaussOrders& GaussOrders::of(Quantity quantity, double rtol) {
    GaussOrders& gauss = scratch<Both<GaussOrders>>()[static_cast<std::size_t>(quantity)];
    if (gauss.rtol != rtol) gauss = make_orders(quantity, rtol);
    return gauss;
}

}  // namespace rssdpsd
