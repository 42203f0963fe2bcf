// One piece of the expansion of a cell's density: a Chebyshev series over a range of frequency.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "integral/accumulator.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

// Takes -1 <= x <= 1 to the frequencies from low to high, through s = centre + half x. Beside a
// breakpoint the frequency is anchor + bend s^2, which makes a square-root end smooth.
struct FrequencyMap {
    double low, high;
    double centre, half;
    double anchor = 0, bend = 0;  // with no bend, the frequency is s

    static FrequencyMap straight(double low, double high) {
        return {low, high, (low + high) / 2, (high - low) / 2};
    }

    static FrequencyMap bent(double low, double high, double anchor) {
        const double from = std::sqrt(std::abs(low - anchor)),
                     to = std::sqrt(std::abs(high - anchor));
        return {low, high, (from + to) / 2, (to - from) / 2, anchor, anchor <= low ? 1.0 : -1.0};
    }

    // These take numbers or vectors.
    template <class T>
    [[nodiscard]] T frequency(T x) const {
        const T s = centre + half * x;
        return bend == 0 ? s : anchor + bend * s * s;
    }

    // The derivative of the frequency.
    template <class T>
    [[nodiscard]] T stretch(T x) const {
        return bend == 0 ? T(half) : 2 * std::abs(half) * (centre + half * x);
    }

    template <class T>
    [[nodiscard]] T x_of(T frequency) const {
        using std::sqrt;
        return ((bend == 0 ? frequency : sqrt(bend * (frequency - anchor))) - centre) * (1 / half);
    }
};

// Clenshaw's recurrence, for numbers or vectors. Several at once hide the latency of its chain.
template <class T, std::size_t N>
[[gnu::always_inline]] inline std::array<T, N> chebyshev_sums(std::span<const double> coefficients,
                                                              const std::array<T, N>& x) {
    std::array<T, N> next, after;
    next.fill(T(0.0));
    after.fill(T(0.0));
    for (std::size_t k = coefficients.size() - 1; k > 0; --k) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < N; ++j) {
            const T now = (x[j] + x[j]) * next[j] + (coefficients[k] - after[j]);
            after[j] = next[j];
            next[j] = now;
        }
    }
    for (std::size_t j = 0; j < N; ++j) next[j] = x[j] * next[j] + (coefficients[0] - after[j]);
    return next;
}

template <class T>
T chebyshev_sum(std::span<const double> coefficients, T x) {
    return chebyshev_sums(coefficients, std::array<T, 1>{x})[0];
}

struct Panel {
    static constexpr std::size_t most = 16;

    FrequencyMap map;
    std::size_t size = 0;
    std::array<double, most> coefficients{};  // of the power per unit of x
    double error = 0;                         // of their sum
    double power = 0;

    [[nodiscard]] std::span<const double> series() const { return {coefficients.data(), size}; }
};

template <InstructionSet Set>
struct PanelSums {
    // Adds panels to the sums. For a density, also adds their error to `error`, of the same length.
    static void add(std::span<const Panel> panels, Accumulator& accumulator, double* error);
    // The integral of the density times exp(2 pi i frequency lag), for lag >= 0.
    static std::complex<double> transform(std::span<const Panel> panels, double lag);
};

}  // namespace rssdpsd
