// Path loss and antenna gain, relative to Cell::density and ranges of d.
#pragma once

#include "integral/gauss_orders.hpp"
#include "integral/integrand.hpp"
#include "numerics/elementary.hpp"

namespace rssdpsd::RSSDPSD_SET {

// What path loss raises to its exponent, for the ranges `first` and `second` from the two vehicles,
// in any order and in units of d / `unit`.
[[gnu::always_inline]] inline Vec reciprocal_path(const PathLoss& loss, Vec first, Vec second,
                                                  Vec unit) {
    return loss.summed ? unit / (first + second) : unit * unit / (first * second);
}

// The same on a level curve, by the sine rule.
[[gnu::always_inline]] inline Vec reciprocal_path(const PathLoss& loss,
                                                  const QuadraturePoint<Vec>& here) {
    return reciprocal_path(loss, abs(here.sin_q * here.w), abs(here.sin_p * here.v),
                           abs(here.sin_bistatic));
}

// The weights of a row of nodes. All are noted first and then weighed, so that the slow functions
// have loops of their own.
template <std::size_t Most>
class WeightRow {
  public:
    WeightRow(const Cell& cell, double rtol) : cell_(cell), rtol_(rtol) {}

    [[gnu::always_inline]] void note_path(std::size_t node, Vec reciprocal) {
        per_path_[node] = reciprocal;
    }

    // `tangent` is tan((A - middle) / 2) in the vehicle's lobe.
    [[gnu::always_inline]] void note_bearing(std::size_t node, int vehicle, Vec tangent) {
        tangent_[vehicle][node] = tangent;
    }

    [[gnu::always_inline]] void apply(std::span<Vec> density) {
        const std::size_t size = density.size();
        if (cell_.path_loss.exponent != 0) {
            raise_each({per_path_.data(), size}, cell_.path_loss.exponent, rtol_);
            for (std::size_t k = 0; k < size; ++k) density[k] *= per_path_[k];
        }
        if (cell_.frame[0].lobe.slope == 0 && cell_.frame[1].lobe.slope == 0) return;
        Nodes log_gain;
        for (std::size_t k = 0; k < size; ++k) log_gain[k] = log_gain_of(0, k) + log_gain_of(1, k);
        for (std::size_t k = 0; k < size; ++k) density[k] *= exponential(log_gain[k]);
    }

  private:
    using Nodes = std::array<Vec, Most>;

    [[nodiscard, gnu::always_inline]] Vec log_gain_of(int vehicle, std::size_t node) const {
        const double slope = cell_.frame[vehicle].lobe.slope;
        return slope == 0 ? Vec(0) : 2 * slope * arctangent(tangent_[vehicle][node]);
    }

    const Cell& cell_;
    double rtol_;
    Nodes per_path_;
    Both<Nodes> tangent_;
};

// The same along an interval of a level curve.
class Weight {
  public:
    Weight(const Cell& cell, const Interval<Vec>& interval, double rtol)
        : cell_(cell), interval_(interval), row_(cell, rtol) {
        for (const int i : {0, 1}) {
            const Lobe& lobe = cell.frame[i].lobe;
            if (lobe.slope == 0) continue;
            const Vec c = own(i, interval.p.cos, interval.q.cos);
            const Vec s = own(i, interval.p.sin, interval.q.sin);
            const Point m = lobe.middle;
            start_[i] = (m.x * s - m.y * c) / (1.0 + m.x * c + m.y * s);
        }
    }

    [[gnu::always_inline]] void note(std::size_t node, const QuadraturePoint<Vec>& here) {
        if (cell_.path_loss.exponent != 0)
            row_.note_path(node, reciprocal_path(cell_.path_loss, here));
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            if (cell_.frame[i].lobe.slope == 0) continue;
            // By the tangent's addition formula.
            const Vec rise = own(i, here.u, here.n), run = own(i, Vec(1), here.m);
            row_.note_bearing(node, i, (start_[i] * run + rise) / (run - start_[i] * rise));
        }
    }

    [[gnu::always_inline]] void apply(std::span<Vec> density) { row_.apply(density); }

  private:
    [[nodiscard]] Vec own(int vehicle, Vec of_p, Vec of_q) const {
        return vehicle == 0 ? interval_.lead(of_p, of_q) : interval_.lead(of_q, of_p);
    }

    const Cell& cell_;
    const Interval<Vec>& interval_;
    Both<Vec> start_{};
    WeightRow<GaussOrders::most_nodes> row_;
};

}  // namespace rssdpsd::RSSDPSD_SET
