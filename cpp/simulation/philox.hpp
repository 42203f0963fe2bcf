// Philox4x32-10 of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3"
// (2011), one counter to a vector lane. Only *.simd.cpp files may include this.
#pragma once

#include <array>
#include <cstdint>
#include <numbers>
#include <span>

#include "simulation/lanes.hpp"

namespace rssdpsd::RSSDPSD_SET {

// A 32-bit word in each 64-bit lane.
using RandomWords = std::array<Words, 4>;
constexpr std::uint64_t word_mask = 0xffff'ffff;

// The 64-bit product of the lanes' lower halves. xsimd has no name for this one instruction.
inline Words wide_product(Words a, Words b) {
#if defined(__AVX512F__)
    return _mm512_maskz_mul_epu32(0xff, a, b);
#elif defined(__AVX2__)
    return _mm256_mul_epu32(a, b);
#elif defined(__SSE2__)
    return _mm_mul_epu32(a, b);
#else
    return (a & word_mask) * (b & word_mask);
#endif
}

// Fills out[i], of which there is an even number, with the four words of each of the 128-bit
// counters (first + stride i + lane, stream). They must differ only in their lowest 32 bits, which
// makes part of the first two rounds the same for all.
inline void philox(std::uint64_t key, std::uint64_t stream, std::uint64_t first,
                   std::span<RandomWords> out, std::size_t stride = lanes) {
    static constexpr std::uint64_t offsets[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    // A round waits for the one before it, so two vectors take turns.
    constexpr std::size_t ways = 2;
    Words counter = Words::load_unaligned(offsets) + first;
    for (std::size_t i = 0; i < out.size(); i += ways) {
        std::array<RandomWords, ways> states;
        for (std::size_t way = 0; way < ways; ++way) {
            states[way] = {counter, Words(first >> 32U), Words(stream), Words(stream >> 32U)};
            counter += stride;
        }
#pragma GCC unroll 10
        for (std::uint64_t round = 0; round < 10; ++round) {
            const Words key_low(key + round * 0x9e37'79b9);
            const Words key_high((key >> 32U) + round * 0xbb67'ae85);
            // The upper halves fill with rubbish, which no product reads.
            for (auto& s : states) {
                const Words p = wide_product(s[0], Words(0xd251'1f53));
                const Words q = wide_product(s[2], Words(0xcd9e'8d57));
                s = {(q >> 32) ^ s[1] ^ key_low, q, (p >> 32) ^ s[3] ^ key_high, p};
            }
        }
#pragma GCC unroll 2
        for (std::size_t way = 0; way < ways; ++way) {
            for (std::size_t k = 0; k < 4; ++k) out[i + way][k] = states[way][k] & Words(word_mask);
        }
    }
}

// 1 + (word + 1/2) / 2^32, made by writing the word into the mantissa.
inline Vec one_to_two(Words word) {
    return xsimd::bitwise_cast<double>((word << 20) | Words(0x3ff0'0000'0008'0000));
}

inline Vec uniform(Words word) { return one_to_two(word) - 1.0; }

// By Box and Muller, a radius times a phasor is a pair of independent standard normal numbers.
inline Vec normal_radius(Words word) { return xsimd::sqrt(-2.0 * xsimd::log(uniform(word))); }

inline ComplexVec uniform_phasor(Words word) {
    // A quarter of the angle needs no range reduction, and these terms of the series leave 3e-14.
    const Vec angle = (uniform(word) - 0.5) * (std::numbers::pi / 2), square = angle * angle;
    double term = 1 / 6'227'020'800.0;  // 1 / 13!
    Vec cosine(-term / 14), sine(0);
#pragma GCC unroll 7
    for (int power = 12; power >= 0; power -= 2) {
        sine = xsimd::fma(sine, square, Vec(term));
        term *= power + 1;
        cosine = xsimd::fma(cosine, square, Vec(term));
        term *= -power;
    }
    const ComplexVec quarter{cosine, sine * angle}, half = quarter * quarter;
    return half * half;
}

}  // namespace rssdpsd::RSSDPSD_SET
