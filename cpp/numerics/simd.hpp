// The vector type of the instruction set being compiled. Only *.simd.cpp files may include this,
// and all that uses it lives in the namespace rssdpsd::RSSDPSD_SET, so that sets share no symbol.
#pragma once

#include <array>
#include <cstddef>
#include <type_traits>
#include <xsimd/xsimd.hpp>

#include "runtime/instruction_set.hpp"

namespace rssdpsd::RSSDPSD_SET {

constexpr InstructionSet compiled_set = InstructionSet::RSSDPSD_SET;

using Vec = xsimd::batch<double>;
using Mask = Vec::batch_bool_type;
constexpr std::size_t lanes = Vec::size;

// Single precision, with twice the lanes, for first guesses and loose tolerances.
using RoughVec = xsimd::batch<float>;
constexpr std::size_t rough_lanes = RoughVec::size;

template <class V>
using MaskOf = typename V::batch_bool_type;
template <class V>
using ScalarOf = typename V::value_type;
template <class V>
constexpr bool is_rough = std::is_same_v<V, RoughVec>;

inline Vec load(const double* from) { return Vec::load_unaligned(from); }
inline RoughVec load(const float* from) { return RoughVec::load_unaligned(from); }
inline void store(double* to, Vec value) { value.store_unaligned(to); }
inline void store(float* to, RoughVec value) { value.store_unaligned(to); }

// 0, 1, 2, ...
template <class T = double>
inline xsimd::batch<T> lane_numbers() {
    static constexpr T numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static_assert(rough_lanes <= 16);
    return load(numbers);
}

// The lanes of the vector at `index` that come before `end`.
template <class V = Vec>
inline MaskOf<V> lanes_before(std::size_t index, std::size_t end) {
    const auto count = static_cast<ScalarOf<V>>(static_cast<std::ptrdiff_t>(end - index));
    return lane_numbers<ScalarOf<V>>() < V(count);
}

template <class T>
inline void add_to(T* sums, xsimd::batch_bool<T> where, xsimd::batch<T> value) {
    store(sums, load(sums) + select(where, value, xsimd::batch<T>(0)));
}

// 1 / sqrt(x) for 1e-36 <= x <= 1e36. On x86 the processor's 12-bit estimate and a few terms of the
// binomial series cost a third of a root and a division.
template <class T>
[[gnu::always_inline]] inline xsimd::batch<T> reciprocal_root(xsimd::batch<T> x) {
    using V = xsimd::batch<T>;
    if constexpr (compiled_set == InstructionSet::baseline) {
        return V(1) / sqrt(x);
    } else {
        const V y = xsimd::rsqrt(x), e = fnma(x * y, y, V(1));
        if constexpr (std::is_same_v<T, float>) {
            return fma(0.5F * y, e, y);
        } else {
            const V high =
                compiled_set == InstructionSet::avx512 ? V(5.0 / 16) : 5.0 / 16 + 35.0 / 128 * e;
            return fma(y * e, fma(e * e, high, 0.5 + 3.0 / 8 * e), y);
        }
    }
}

// a / (b + sqrt(c)) to about three digits.
[[gnu::always_inline]] inline RoughVec rough_quotient(RoughVec a, RoughVec b, RoughVec c) {
    if constexpr (compiled_set == InstructionSet::baseline) return a / (b + sqrt(c));
    return a * xsimd::reciprocal(b + c * xsimd::rsqrt(c));
}

// sqrt(x) for the same x. The divider is no wider with AVX-512, so there the estimate wins.
template <class V>
[[gnu::always_inline]] inline V square_root(V x) {
    return compiled_set == InstructionSet::avx512 ? x * reciprocal_root(x) : sqrt(x);
}

// Two of those reciprocals by the divider, where that pays. It suits a loop that keeps the
// multipliers busy with other work.
template <class T>
[[gnu::always_inline]] inline std::array<xsimd::batch<T>, 2> reciprocal_roots(xsimd::batch<T> a,
                                                                              xsimd::batch<T> b) {
    if constexpr (compiled_set == InstructionSet::avx512 || std::is_same_v<T, float>) {
        return {reciprocal_root(a), reciprocal_root(b)};
    } else {
        const Vec first = sqrt(a), second = sqrt(b), shared = 1.0 / (first * second);
        return {shared * second, shared * first};
    }
}

}  // namespace rssdpsd::RSSDPSD_SET
