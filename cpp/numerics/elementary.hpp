// Elementary functions for ordinary arguments, good to a few roundings. xsimd's own take the rest:
// without AVX-512 they convert each lane to an integer singly, which costs as much again.
#pragma once

#include <bit>
#include <cstdint>
#include <numbers>
#include <span>

#include "numerics/simd.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The sum of term(k) x^k over k < Size, as even and odd halves that are computed side by side.
template <int Size, class Term>
[[gnu::always_inline]] inline Vec power_series(Vec x, Term term) {
    static_assert(Size % 2 == 0);
    const Vec square = x * x;
    Vec even(term(Size - 2)), odd(term(Size - 1));
#pragma GCC unroll 8
    for (int k = Size - 4; k >= 0; k -= 2) {
        even = even * square + term(k);
        odd = odd * square + term(k + 1);
    }
    return even + x * odd;
}

// Added to a number, this leaves the nearest integer in the lowest bits.
constexpr double rounder = 0x1.8p52;

[[gnu::always_inline]] inline Vec exponential(Vec x) {
    if (!all(abs(x) < 700.0)) [[unlikely]]
        return exp(x);
    static constexpr auto terms = [] {
        std::array<double, 14> reciprocal_factorial{1};
        for (int k = 1; k < 14; ++k) reciprocal_factorial[k] = reciprocal_factorial[k - 1] / k;
        return reciprocal_factorial;
    }();
    const Vec rounded = x * std::numbers::log2e + rounder;
    const Vec rest = x - (rounded - rounder) * std::numbers::ln2;
    const Vec mantissa = power_series<14>(rest, [](int k) { return terms[k]; });
    return xsimd::bitwise_cast<double>(xsimd::bitwise_cast<std::uint64_t>(mantissa) +
                                       (xsimd::bitwise_cast<std::uint64_t>(rounded) << 52));
}

[[gnu::always_inline]] inline Vec logarithm(Vec x) {
    if (!all((x > 1e-300) & (x < 1e300))) [[unlikely]]
        return log(x);
    // x = 2^n m with m within a factor of sqrt(2) from 1, and log(m) = 2 atanh(s).
    const auto bits = xsimd::bitwise_cast<std::uint64_t>(x);
    const auto biased = xsimd::bitwise_cast<std::uint64_t>(x * std::numbers::sqrt2) >> 52;
    const Vec m = xsimd::bitwise_cast<double>(bits - ((biased - 1023) << 52));
    const Vec n = xsimd::bitwise_cast<double>(biased + std::bit_cast<std::uint64_t>(rounder)) -
                  (rounder + 1023);
    const Vec s = (m - 1.0) / (m + 1.0);
    return n * std::numbers::ln2 +
           s * power_series<10>(s * s, [](int k) { return 2.0 / (2 * k + 1); });
}

// Half the angles within an antenna's step of up to 10 degrees need only the series.
[[gnu::always_inline]] inline Vec arctangent(Vec t) {
    if (any(abs(t) > 0.045)) return atan(t);
    return t * power_series<6>(-t * t, [](int k) { return 1.0 / (2 * k + 1); });
}

// Raises each x >= 0 to a small exponent >= 0. In separate loops one vector's work overlaps with
// the next one's.
inline void raise_each(std::span<Vec> row, double exponent) {
    const auto whole = static_cast<int>(exponent);
    if (whole != exponent) {
        for (Vec& x : row) x = exponent * logarithm(x);
        for (Vec& x : row) x = exponential(x);
        return;
    }
    for (Vec& x : row) {
        Vec product(1);
        for (int i = 0; i < whole; ++i) product *= x;
        x = product;
    }
}

}  // namespace rssdpsd::RSSDPSD_SET
