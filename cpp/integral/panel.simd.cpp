#include "integral/panel.hpp"

#include <numbers>

#include "numerics/gauss.hpp"
#include "numerics/phasor.hpp"
#include "numerics/search.hpp"
#include "numerics/simd.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

using Complex = std::complex<double>;
using ComplexVec = xsimd::batch<Complex>;

// Calls `use(index, wanted, x, sum)` for each vector of the frequencies [first, last).
template <std::size_t N = 4, class Use>
void sum_series(FrequencyMap map, std::span<const double> series, const double* frequency,
                std::size_t first, std::size_t last, Use use) {
    for (; first + (N - 1) * lanes < last; first += N * lanes) {
        std::array<Vec, N> x;
        for (std::size_t j = 0; j < N; ++j) x[j] = map.x_of(load(frequency + first + j * lanes));
        const std::array<Vec, N> sums = chebyshev_sums(series, x);
        for (std::size_t j = 0; j < N; ++j) {
            const std::size_t i = first + j * lanes;
            use(i, j + 1 < N ? Mask(true) : lanes_before(i, last), x[j], sums[j]);
        }
    }
    if constexpr (N > 1) sum_series<1>(map, series, frequency, first, last, use);
}

void add_density(const Panel& panel, std::size_t first, std::size_t last, Accumulator& accumulator,
                 double* error) {
    const auto use = [map = panel.map, size = panel.error, value = accumulator.value.data(), error](
                         std::size_t i, Mask wanted, Vec x, Vec sum) {
        const Vec per_stretch = 1.0 / abs(map.stretch(x));
        add_to(value + i, wanted, sum * per_stretch);
        add_to(error + i, wanted, size * per_stretch);
    };
    sum_series(panel.map, panel.series(), accumulator.frequency.data(), first, last, use);
}

void add_distribution(const Panel& panel, std::size_t first, std::size_t last,
                      Accumulator& accumulator) {
    const FrequencyMap map = panel.map;
    std::array<double, Panel::most + 1> integral{};
    const auto c = [&](std::size_t k) { return k < panel.size ? panel.coefficients[k] : 0.0; };
    for (std::size_t k = 1; k <= panel.size; ++k) {
        integral[k] = ((k == 1 ? 2 : 1) * c(k - 1) - c(k + 1)) / static_cast<double>(2 * k);
        integral[0] += k % 2 == 1 ? integral[k] : -integral[k];
    }
    const auto use = [value = accumulator.value.data()](std::size_t i, Mask wanted, Vec /*x*/,
                                                        Vec sum) {
        add_to(value + i, wanted, sum);
    };
    sum_series(map, {integral.data(), panel.size + 1}, accumulator.frequency.data(), first, last,
               use);
}

// The transform over from <= x <= to, through at most 100 radians, by a Gauss rule.
Complex transform_by_gauss(const Panel& panel, double from, double to, double lag) {
    const double start = panel.map.frequency(from), rate = 2 * std::numbers::pi * lag;
    const double phase = 0.75 * rate * (panel.map.frequency(to) - start);
    const auto needed = static_cast<std::size_t>(10 + phase / 2 + 3.5 * std::cbrt(std::abs(phase)));
    const GaussRule& rule =
        gauss_legendre(std::min(GaussRule::most, (needed + lanes) / lanes * lanes));
    Vec real(0), imaginary(0);
    for (std::size_t i = 0; i < rule.size; i += lanes) {
        const Vec x = from + (to - from) * load(&rule.node[i]);
        const Vec power = load(&rule.weight[i]) * chebyshev_sum(panel.series(), x);
        const auto [sine, cosine] = sincos(rate * (panel.map.frequency(x) - start));
        real += power * cosine;
        imaginary += power * sine;
    }
    return (to - from) * phasor(start * lag) * Complex(reduce_add(real), reduce_add(imaginary));
}

// The transform from a frequency up the imaginary axis, where the oscillation becomes a decay. The
// difference of two is the transform between them, at a cost that does not grow with the lag.
Complex transform_by_descent(const Panel& panel, double frequency, double lag) {
    const GaussRule& rule = gauss_laguerre();
    const FrequencyMap& map = panel.map;
    const double per_rate = 1 / (2 * std::numbers::pi * lag);
    ComplexVec sum(0.0);
    for (std::size_t i = 0; i < rule.size; i += lanes) {
        const ComplexVec x = map.x_of(ComplexVec(Vec(frequency), per_rate * load(&rule.node[i])));
        sum += load(&rule.weight[i]) * chebyshev_sum(panel.series(), x) / map.stretch(x);
    }
    const Complex total(reduce_add(sum.real()), reduce_add(sum.imag()));
    return Complex(0, per_rate) * phasor(frequency * lag) * total;
}

Complex transform_panel(const Panel& panel, double lag) {
    const FrequencyMap& map = panel.map;
    const double rate = 2 * std::numbers::pi * lag;
    if (rate * (map.high - map.low) <= 100) return transform_by_gauss(panel, -1, 1, lag);
    // The path of descent must keep away from the branch point at the anchor.
    const double clear = map.anchor + map.bend * std::max(40 / rate, 1e-15 * std::abs(map.anchor));
    double low = map.low, high = map.high;
    Complex sum = 0;
    if (map.bend != 0 && clear > low && clear < high) {
        const double x = map.x_of(clear);
        sum = map.bend > 0 ? transform_by_gauss(panel, -1, x, lag)
                           : transform_by_gauss(panel, x, 1, lag);
        (map.bend > 0 ? low : high) = clear;
    }
    return sum + transform_by_descent(panel, low, lag) - transform_by_descent(panel, high, lag);
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void PanelSums<Set>::add(std::span<const Panel> panels, Accumulator& accumulator, double* error) {
    std::size_t work = 0;
    for (const Panel& panel : panels) {
        const std::size_t first = count_below(accumulator.frequencies(), panel.map.low);
        const std::size_t last = count_below(accumulator.frequencies(), panel.map.high);
        if (accumulator.quantity == Quantity::density) {
            RSSDPSD_SET::add_density(panel, first, last, accumulator, error);
        } else {
            accumulator.step[last] += panel.power;
            if (first < last) RSSDPSD_SET::add_distribution(panel, first, last, accumulator);
        }
        work += last - first + 16;
        if (work > 1'000'000) checkpoint(), work = 0;
    }
}

template <InstructionSet Set>
std::complex<double> PanelSums<Set>::transform(std::span<const Panel> panels, double lag) {
    std::complex<double> sum = 0;
    for (std::size_t i = 0; i < panels.size(); ++i) {
        if (i % 4096 == 4095) checkpoint();
        sum += RSSDPSD_SET::transform_panel(panels[i], lag);
    }
    return sum;
}

template struct PanelSums<RSSDPSD_SET::compiled_set>;

}  // namespace rssdpsd
