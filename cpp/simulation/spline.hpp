// The uniform B-spline that takes fading from its own rate to the rate of the samples.
#pragma once

#include <array>
#include <cstddef>

namespace rssdpsd {

// The degree of the B-spline that interpolates a slow process. Its images fall as the power
// degree + 1 of frequency, and lie 76 dB down for a band that fills half of the knots' rate.
constexpr std::size_t spline_degree = 7, spline_order = spline_degree + 1;

// Entry [k][p] is the coefficient of x^p in the weight of an interval's knot k, with x from -1/2 to
// 1/2. By de Boor's recurrence, d w_k,d = (x + d - k + 1/2) w_k-1,d-1 + (k + 1/2 - x) w_k,d-1.
constexpr auto spline_basis = [] {
    std::array<std::array<double, spline_order>, spline_order> w{{{1}}};
    for (std::size_t d = 1; d < spline_order; ++d) {
        const auto old = w;
        for (std::size_t k = 0; k <= d; ++k) {
            for (std::size_t p = 0; p <= d; ++p) {
                double sum = (static_cast<double>(k) + 0.5) * old[k][p];
                if (p > 0) sum -= old[k][p - 1];
                if (k > 0) sum += (static_cast<double>(d - k) + 0.5) * old[k - 1][p];
                if (k > 0 && p > 0) sum += old[k - 1][p - 1];
                w[k][p] = sum / static_cast<double>(d);
            }
        }
    }
    return w;
}();

}  // namespace rssdpsd
