// Path loss and antenna gain along an interval, relative to Cell::density and ranges of d.
#pragma once

#include "numerics/elementary.hpp"
#include "spectrum/integrand.hpp"
#include "spectrum/rule_ladder.hpp"

namespace rssdpsd::RSSDPSD_SET {

// It first notes each node, then weighs them all, so that the slow functions have loops of their
// own.
class Weight {
  public:
    Weight(const Cell& cell, const Interval& interval) : cell_(cell), interval_(interval) {
        for (const int i : {0, 1}) {
            const Lobe& lobe = cell.lookout[i].lobe;
            if (lobe.slope == 0) continue;
            const Vec c = own(i, interval.p.cos, interval.q.cos);
            const Vec s = own(i, interval.p.sin, interval.q.sin);
            const Point m = lobe.middle;
            start_[i] = (m.x * s - m.y * c) / (1.0 + m.x * c + m.y * s);
        }
    }

    [[gnu::always_inline]] void note(std::size_t node, const Station& here) {
        if (const PathLoss& loss = cell_.path_loss; loss.exponent != 0) {
            const Vec r_p = abs(here.sin_q * here.w), r_q = abs(here.sin_p * here.v);  // sine rule
            per_path_[node] =
                loss.summed ? abs(here.apex) / (r_p + r_q) : here.apex * here.apex / (r_p * r_q);
        }
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            if (cell_.lookout[i].lobe.slope == 0) continue;
            // tan((A - middle) / 2), by the addition formula.
            const Vec rise = own(i, here.u, here.n), run = own(i, Vec(1), here.m);
            tangent_[i][node] = (start_[i] * run + rise) / (run - start_[i] * rise);
        }
    }

    [[gnu::always_inline]] void apply(std::span<Vec> density) {
        const std::size_t size = density.size();
        if (cell_.path_loss.exponent != 0) {
            raise_each({per_path_.data(), size}, cell_.path_loss.exponent);
            for (std::size_t k = 0; k < size; ++k) density[k] *= per_path_[k];
        }
        if (cell_.lookout[0].lobe.slope == 0 && cell_.lookout[1].lobe.slope == 0) return;
        Nodes log_gain;
        for (std::size_t k = 0; k < size; ++k) log_gain[k] = log_gain_of(0, k) + log_gain_of(1, k);
        for (std::size_t k = 0; k < size; ++k) density[k] *= exponential(log_gain[k]);
    }

  private:
    using Nodes = std::array<Vec, RuleLadder::most_nodes>;

    [[nodiscard, gnu::always_inline]] Vec log_gain_of(int vehicle, std::size_t node) const {
        const double slope = cell_.lookout[vehicle].lobe.slope;
        return slope == 0 ? Vec(0) : 2 * slope * arctangent(tangent_[vehicle][node]);
    }

    [[nodiscard]] Vec own(int vehicle, Vec of_p, Vec of_q) const {
        return vehicle == 0 ? interval_.lead(of_p, of_q) : interval_.lead(of_q, of_p);
    }

    const Cell& cell_;
    const Interval& interval_;
    Both<Vec> start_{};
    Nodes per_path_;
    Both<Nodes> tangent_;
};

}  // namespace rssdpsd::RSSDPSD_SET
