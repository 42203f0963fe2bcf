#include "spectrum/mixture.hpp"

#include <numbers>

#include "numerics/search.hpp"
#include "numerics/simd.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {

template <InstructionSet Set>
void MixtureSums<Set>::add(const Mixture& mixture, Accumulator& accumulator) {
    using namespace RSSDPSD_SET;
    const bool is_density = accumulator.quantity == Quantity::density;
    std::size_t work = 0;
    for (const auto& [power, mean, deviation] : mixture.parts) {
        const double reach = Mixture::reach * deviation,
                     scale = 1 / (std::numbers::sqrt2 * deviation);
        const std::size_t first = count_below(accumulator.frequencies(), mean - reach);
        const std::size_t last = count_below(accumulator.frequencies(), mean + reach);
        for (std::size_t i = first; i < last; i += lanes) {
            const Vec z = (min(load(&accumulator.frequency[i]), Vec(mean + reach)) - mean) * scale;
            add_to(&accumulator.value[i], lanes_before(i, last),
                   is_density ? power * scale * std::numbers::inv_sqrtpi * exp(-z * z)
                              : power / 2 * erfc(-z));
        }
        if (!is_density) accumulator.step[last] += power;
        work += last - first + 16;
        if (work > 200'000) checkpoint(), work = 0;
    }
}

template struct MixtureSums<RSSDPSD_SET::compiled_set>;

}  // namespace rssdpsd
