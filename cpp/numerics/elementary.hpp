// Elementary functions for ordinary arguments, good to a few roundings. xsimd's own take the rest:
// without AVX-512 they convert each lane to an integer singly, which costs as much again.
#pragma once

#include <bit>
#include <cstdint>
#include <numbers>
#include <span>
#include <utility>

#include "numerics/simd.hpp"

namespace rssdpsd::RSSDPSD_SET {

// Element k holds the k-th of the four numbers at row(lane), for each lane.
template <class Row>
[[gnu::always_inline]] inline std::array<Vec, 4> load_transposed(Row row) {
    return [&]<std::size_t... Lane>(std::index_sequence<Lane...>) {
        if constexpr (sizeof...(Lane) == 4) {
            std::array<Vec, 4> rows{load(row(Lane))...};
            xsimd::transpose(rows.data(), rows.data() + 4);
            return rows;
        } else {
            return std::array{Vec(row(Lane)[0]...), Vec(row(Lane)[1]...), Vec(row(Lane)[2]...),
                              Vec(row(Lane)[3]...)};
        }
    }(std::make_index_sequence<lanes>());
}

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

constexpr auto reciprocal_factorial = [] {
    std::array<double, 16> terms{1};
    for (int k = 1; k < 16; ++k) terms[k] = terms[k - 1] / k;
    return terms;
}();

// Added to a number, this leaves the nearest integer in the lowest bits.
constexpr double rounder = 0x1.8p52;

// Eight terms are good to 5e-9.
template <int Terms = 14>
[[gnu::always_inline]] inline Vec exponential(Vec x) {
    if (!all(abs(x) < 700.0)) [[unlikely]]
        return exp(x);
    const Vec rounded = x * std::numbers::log2e + rounder;
    const Vec rest = x - (rounded - rounder) * std::numbers::ln2;
    const Vec mantissa = power_series<Terms>(rest, [](int k) { return reciprocal_factorial[k]; });
    return xsimd::bitwise_cast<double>(xsimd::bitwise_cast<std::uint64_t>(mantissa) +
                                       (xsimd::bitwise_cast<std::uint64_t>(rounded) << 52));
}

// Four terms are good to 3e-8.
template <int Terms = 10>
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
           s * power_series<Terms>(s * s, [](int k) { return 2.0 / (2 * k + 1); });
}

// Half the angles within an antenna's step of up to 10 degrees need only the series.
[[gnu::always_inline]] inline Vec arctangent(Vec t) {
    if (any(abs(t) > 0.045)) return atan(t);
    return t * power_series<6>(-t * t, [](int k) { return 1.0 / (2 * k + 1); });
}

// The angle of (x, y), from -pi to pi, good to 2e-8 (Abramowitz and Stegun, 4.4.49).
[[gnu::always_inline]] inline Vec angle_of(Vec x, Vec y) {
    static constexpr double terms[] = {-0.3333314528, 0.1999355085, -0.1420889944, 0.1065626393,
                                       -0.0752896400, 0.0429096138, -0.0161657367, 0.0028662257};
    const Vec run = abs(x), rise = abs(y), t = min(run, rise) / (max(run, rise) + 1e-300);
    const Vec small = t + t * (t * t) * power_series<8>(t * t, [](int k) { return terms[k]; });
    const Vec acute = select(rise > run, std::numbers::pi / 2 - small, small);
    return copysign(select(x < 0.0, std::numbers::pi - acute, acute), y);
}

// cos and sin of 2 pi `turns`, good to 2e-10.
[[gnu::always_inline]] inline std::array<Vec, 2> phasors(Vec turns) {
    const Vec half = std::numbers::pi * (turns - nearbyint(turns)), x = -half * half;
    const Vec c = power_series<8>(x, [](std::size_t k) { return reciprocal_factorial[2 * k]; });
    const Vec s =
        half * power_series<8>(x, [](std::size_t k) { return reciprocal_factorial[2 * k + 1]; });
    return {c * c - s * s, (s + s) * c};
}

// The standard normal density and distribution, each tail good to 2e-8 of itself. Beyond `reach`
// deviations, which is at most 6.5, the tails count as zero.
struct Normal {
    Vec density, distribution;

    [[gnu::always_inline]] Normal(Vec z, double reach) {
        // A minimax fit of Mills' ratio over t.
        static constexpr double terms[] = {0.289325977661,  0.30012496759,  0.200187069376,
                                           0.453281639359,  -0.36768148189, 0.761763346014,
                                           -0.482340657572, 0.0986532773049};
        constexpr double peak = std::numbers::inv_sqrtpi / std::numbers::sqrt2;
        const Vec size = min(abs(z), Vec(reach)), t = 1.0 / (1.0 + 0.29 * size);
        density = select(size < reach, peak * exponential<8>(-0.5 * size * size), Vec(0));
        const Vec tail = density * t * power_series<8>(t, [](int k) { return terms[k]; });
        distribution = select(z < 0.0, tail, 1.0 - tail);
    }
};

// Raises each x >= 0 to a small exponent >= 0. In separate loops one vector's work overlaps with
// the next one's.
inline void raise_each(std::span<Vec> row, double exponent, double rtol) {
    const auto whole = static_cast<int>(exponent);
    if (whole != exponent && rtol > 1e-6) {
        for (Vec& x : row) x = exponent * logarithm<4>(x);
        for (Vec& x : row) x = exponential<8>(x);
        return;
    }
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
