// The random numbers of one world. Each is a function of what it belongs to, and of the key.
#pragma once

#include <array>
#include <cstdint>

#include "simulation/sampler.hpp"

namespace rssdpsd {

inline std::array<std::uint64_t, 4> random_words(std::uint64_t key, std::uint64_t stream,
                                                 std::uint64_t counter) {
    return dispatch(
        [&](auto set) { return SamplerKernels<set()>::random_words(key, stream, counter); });
}

// Four numbers between 0 and 1.
inline std::array<double, 4> uniform_numbers(std::uint64_t key, std::uint64_t stream,
                                             std::uint64_t counter) {
    std::array<double, 4> numbers{};
    const auto words = random_words(key, stream, counter);
    for (std::size_t k = 0; k < 4; ++k)
        numbers[k] = (static_cast<double>(words[k]) + 0.5) * 0x1p-32;
    return numbers;
}

}  // namespace rssdpsd
