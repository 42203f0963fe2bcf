#include "channel/filter.hpp"

#include "numerics/simd.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// A B-spline passes through its knots if they are first filtered by the inverse of its response,
// which at f cycles per knot is (πf / sin πf)^order. These are the taps of that power series in
// sin²πf, which is the filter (-1/4, 1/2, -1/4).
constexpr auto prefilter = [] {
    std::array<double, prefilter_reach + 1> arcsine{1}, series{1};
    for (std::size_t n = 1; n <= prefilter_reach; ++n) {
        const auto odd = static_cast<double>(2 * n - 1);
        arcsine[n] = arcsine[n - 1] * odd * odd / ((odd + 1) * (odd + 2));
    }
    for (std::size_t factor = 0; factor < spline_order; ++factor) {
        for (std::size_t n = prefilter_reach; n > 0; --n) {
            for (std::size_t k = 1; k <= n; ++k) series[n] += arcsine[k] * series[n - k];
        }
    }
    std::array<double, 2 * prefilter_reach + 1> taps{};
    for (std::size_t n = prefilter_reach + 1; n-- > 0;) {
        const auto old = taps;
        for (std::size_t k = 0; k < taps.size(); ++k) {
            taps[k] = old[k] / 2 -
                      ((k > 0 ? old[k - 1] : 0) + (k + 1 < taps.size() ? old[k + 1] : 0)) / 4;
        }
        taps[prefilter_reach] += series[n];
    }
    return taps;
}();

// As spline_basis, for the knots of a window before that filter.
constexpr auto interpolating_basis = [] {
    std::array<std::array<double, spline_order>, knot_window> basis{};
    for (std::size_t k = 0; k < spline_order; ++k) {
        for (std::size_t j = 0; j < prefilter.size(); ++j) {
            for (std::size_t p = 0; p < spline_order; ++p) {
                basis[k + j][p] += spline_basis[k][p] * prefilter[j];
            }
        }
    }
    return basis;
}();

// The taps on one interval. Real and imaginary parts alternate.
class MovingTaps {
  public:
    void fit(const DelayTable& knots) {
        size_ = 2 * knots.stride;
        const auto* values = reinterpret_cast<const double*>(knots.gains.data());
        start.resize(size_);
        end_.assign(values, values + size_);
        rise.resize(size_);
        is_constant_ = knots.gains.size() == knots.stride;
        if (is_constant_) return;
        powers_.resize(size_ * spline_order);
        for (std::size_t i = 0; i < size_; i += lanes) {
            std::array<Vec, spline_order> sums;
            sums.fill(Vec(0));
            for (std::size_t k = 0; k < knot_window; ++k) {
                const Vec knot = load(values + k * size_ + i);
                for (std::size_t p = 0; p < spline_order; ++p) {
                    sums[p] = fma(knot, Vec(interpolating_basis[k][p]), sums[p]);
                }
            }
            for (std::size_t p = 0; p < spline_order; ++p) {
                store(&powers_[i * spline_order + p * lanes], sums[p]);
            }
        }
    }

    // Starts a segment where the last one ended, and ends it at this share of the interval.
    void advance_to(double share) {
        const Vec x(share - 0.5);
        for (std::size_t i = 0; i < size_; i += lanes) {
            const Vec from = load(&end_[i]);
            Vec to = from;
            if (!is_constant_) {
                const double* powers = &powers_[i * spline_order];
                to = load(powers + (spline_order - 1) * lanes);
                for (std::size_t p = spline_order - 1; p-- > 0;)
                    to = fma(to, x, load(powers + p * lanes));
            }
            store(&start[i], from);
            store(&rise[i], to - from);
            store(&end_[i], to);
        }
    }

    std::vector<double> start, rise;  // over the segment

  private:
    std::size_t size_ = 0;
    bool is_constant_ = false;
    std::vector<double> powers_, end_;
};

// Two vectors of a signal, times the real and imaginary parts of some taps and of their rises.
// Real and imaginary parts stay side by side, so no product needs a shuffle.
struct Products {
    std::array<Both<Vec>, 4> sums;

    Products() { sums.fill({Vec(0), Vec(0)}); }

    [[gnu::always_inline]] void add(const Complex* signal, const double* tap, const double* rise) {
        const auto* numbers = reinterpret_cast<const double*>(signal);
        const Vec first = load(numbers), second = load(numbers + lanes);
        const std::array factors{tap[0], tap[1], rise[0], rise[1]};
#pragma GCC unroll 4
        for (std::size_t k = 0; k < 4; ++k) {
            sums[k][0] = fma(first, Vec(factors[k]), sums[k][0]);
            sums[k][1] = fma(second, Vec(factors[k]), sums[k][1]);
        }
    }

    // The first of the `count` samples is `offset` into a segment of 1 / `step` samples.
    [[gnu::always_inline]] void write(double offset, double step, std::size_t count,
                                      Complex* out) const {
        Both<std::array<double, 2 * lanes>> by_part;
        for (std::size_t half = 0; half < 2; ++half) {
            const Vec sample = floor(0.5 * (lane_numbers() + static_cast<double>(half * lanes)));
            const Vec share = (sample + offset) * step;
            for (std::size_t part = 0; part < 2; ++part) {
                store(&by_part[part][half * lanes],
                      fma(share, sums[part + 2][half], sums[part][half]));
            }
        }
        const auto& [real, imag] = by_part;
        for (std::size_t n = 0; n < count; ++n) {
            out[n] = {real[2 * n] - imag[2 * n + 1], real[2 * n + 1] + imag[2 * n]};
        }
    }
};

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

using namespace RSSDPSD_SET;

template <InstructionSet Set>
void FilterKernels<Set>::run(const DelayTable& knots, KnotSpacing spacing,
                             Both<std::size_t> elements, std::int64_t from, std::int64_t to,
                             SampleRows<const Complex> signal, SampleRows<Complex> out) {
    constexpr auto width = static_cast<std::int64_t>(lanes);
    const auto share_at = [&](std::int64_t sample) {
        return static_cast<double>(sample) / static_cast<double>(spacing.interval);
    };
    const double step = 1 / static_cast<double>(spacing.segment);
    const std::size_t row_size = 2 * elements[0] * elements[1];
    MovingTaps& taps = scratch<MovingTaps>();
    taps.fit(knots);
    std::int64_t start = from - from % spacing.segment;
    taps.advance_to(share_at(start));
    for (; start < to; start += spacing.segment) {
        taps.advance_to(share_at(start + spacing.segment));
        const std::int64_t end = std::min(start + spacing.segment, to);
        for (std::int64_t n = std::max(start, from); n < end; n += width) {
            for (std::size_t r = 0; r < elements[1]; ++r) {
                Products products;
                for (std::size_t t = 0; t < elements[0]; ++t) {
                    const Complex* now = signal.first + t * signal.stride + (n - from);
                    const double* tap = &taps.start[2 * (r * elements[0] + t)];
                    const double* rise = &taps.rise[2 * (r * elements[0] + t)];
                    for (std::size_t row = 0; row < knots.delays.size(); ++row) {
                        products.add(now - knots.delays[row], tap + row * row_size,
                                     rise + row * row_size);
                    }
                }
                products.write(static_cast<double>(n - start), step, std::min(width, end - n),
                               out.first + r * out.stride + (n - from));
            }
        }
    }
}

template struct FilterKernels<compiled_set>;

}  // namespace rssdpsd
