#include "fitting/line_shape.hpp"

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "runtime/scratch.hpp"

namespace rssdpsd {

Tail::Tail(std::span<const double> q, double step)
    : table_(q.size() + 1),
      step_(step),
      per_step_(1 / step),
      reach_(step * (static_cast<double>(q.size()) - 1)) {
    if (q.size() < 2 || !(step > 0) || !std::isfinite(reach_ + per_step_))
        throw std::invalid_argument("a tail needs two values and a positive step");
    for (std::size_t i = q.size() - 1; i-- > 0;) {
        const Value<double>& next = table_[i + 1];
        table_[i] = {next.integral + step * (q[i] + next.q) / 2, q[i], (q[i] - next.q) / step};
    }
}

const Tail& gaussian_tail() {
    // Q(6.25) is 2e-10, far below the range of any measurement. Interpolation errs by 5e-7.
    constexpr std::size_t steps_per_sigma = 256, steps = 1600;
    static const Tail tail = [] {
        std::vector<double> q(steps + 1);
        for (std::size_t i = 0; i < steps; ++i)
            q[i] = std::erfc(static_cast<double>(i) / steps_per_sigma / std::numbers::sqrt2) / 2;
        return Tail(q, 1.0 / steps_per_sigma);
    }();
    return tail;
}

void Skirts::assign(std::span<const Term> terms, std::span<const double> edges, bool wraps) {
    if (terms.size() > most_terms) throw std::invalid_argument("the skirts have too many terms");
    wraps_ = wraps;
    bins_.assign(terms.empty() ? 0 : edges.size() - 1, {});
    for (std::size_t m = 0; m < terms.size(); ++m) {
        const auto [share, width] = terms[m];
        double size = 0, absorbed = 0;
        for (std::size_t i = 0; i < bins_.size(); ++i) {
            // Most neighbours are equally wide, and share one exponential.
            if (const double own = (edges[i + 1] - edges[i]) / width;
                std::abs(own - size) > 1e-9 * own) {
                size = own;
                absorbed = -std::expm1(-size);
            }
            bins_[i].passed[m] = 1 - absorbed;
            bins_[i].emitted[m] = share * absorbed / (2 * size);
        }
        laps_[m] = -1 / std::expm1((edges.front() - edges.back()) / width);
    }
}

void Skirts::apply(std::span<double> columns) const {
    const std::size_t count = bins_.size();
    if (count == 0) return;
    struct Source : std::vector<double> {};
    Source& source = scratch<Source>();
    for (std::size_t start = 0; start < columns.size(); start += count) {
        const std::span<double> power = columns.subspan(start, count);
        source.assign(power.begin(), power.end());
        // The power that flows up and down through the edge at hand.
        Terms up{}, down{};
        const auto cross = [&](Terms& flow, std::size_t i) {
            Terms lost{};
            for (std::size_t m = 0; m < most_terms; ++m) {
                const double next = flow[m] * bins_[i].passed[m] + source[i] * bins_[i].emitted[m];
                lost[m] = flow[m] - next;
                flow[m] = next;
            }
            // Summed in pairs, so that the compiler may use vectors.
            static_assert(most_terms == 6);
            return (lost[0] + lost[2] + lost[4]) + (lost[1] + lost[3] + lost[5]);
        };
        if (wraps_) {
            for (std::size_t i = 0; i < count; ++i) {
                cross(up, i);
                cross(down, count - 1 - i);
            }
            for (std::size_t m = 0; m < most_terms; ++m) {
                up[m] *= laps_[m];
                down[m] *= laps_[m];
            }
        }
        for (std::size_t i = 0; i < count; ++i) {
            power[i] += cross(up, i);
            power[count - 1 - i] += cross(down, count - 1 - i);
        }
    }
}

}  // namespace rssdpsd
