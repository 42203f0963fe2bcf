// One Gauss rule over intervals of level curves, an interval to a lane.
//
// The ends of an interval show how near the integrand's singularities are, and so choose the rule.
// Its null rules then confirm the choice.
#pragma once

#include "integral/gauss_orders.hpp"
#include "integral/weight.hpp"

namespace rssdpsd::RSSDPSD_SET {

struct Plan {
    Interval interval;
    Mask open;
    Vec scale, variation;
    Vec chord, allowance, range_p, range_q;  // only for the distribution
    double most_variation;
    std::size_t level;  // of the rung
    std::array<Vec, RuleLadder::most_nodes> root;
};

struct Estimate {
    Vec value;
    Mask good;
    Vec tail;  // the size of its highest coefficients
};

// A General estimator also applies the cell's weights.
template <Quantity Wanted, bool General>
class Estimator {
  public:
    Estimator(const Cell& cell, const RuleLadder& ladder)
        : cell_(cell), ladder_(ladder), pair_(cell.lookout) {
        const double d = cell.distance, f0 = cell.lookout[0].f, f1 = cell.lookout[1].f;
        root_ratio_ = {std::sqrt(f0 / f1), std::sqrt(f1 / f0)};
        factor_ = is_density ? Both<Vec>{2 * d * d / f1, 2 * d * d / f0} : Both<Vec>{2 * d, -2 * d};
    }

    [[gnu::always_inline]] void start(const Crossing& from, const Crossing& to, Mask open,
                                      Plan& plan) const {
        plan.interval.set(pair_, from, to);
        plan.open = open;
    }

    [[gnu::always_inline]] void survey(const Crossing& from, const Crossing& to, Plan& plan) const {
        Interval& interval = plan.interval;
        const Mask open = plan.open;
        if constexpr (is_density) {
            // Far bearings can be off by 1e-13, a tenth of rtol for an interval this short.
            const Mask is_short = abs(interval.end) * ladder_.rtol < 1e-12;
            if (any(open & is_short & (from.apex < 0.02))) [[unlikely]]
                interval.match_apex(to.apex);
        } else {
            const Vec dx = to.x - from.x, dy = to.y - from.y;
            plan.chord = 0.5 * (from.x * dy - from.y * dx);
            plan.allowance = cell_.area * (dx * dx + dy * dy);
            const Vec x = from.x + cell_.origin.x, y = from.y + cell_.origin.y;
            const Vec x_p = interval.lead(x, cell_.distance - x);
            plan.range_p = x_p * interval.p.cos + y * interval.p.sin;
            plan.range_q = (cell_.distance - x_p) * interval.q.cos + y * interval.q.sin;
        }
        plan.scale = interval.end * interval.lead(factor_[0], factor_[1]);
        plan.variation = select(open, variation_of(interval, from, to), Vec(0));
        plan.most_variation = reduce_max(plan.variation);
    }

    [[gnu::always_inline]] void find_roots(Plan& plan) const {
        const GaussRule& rule = *ladder_.rungs[plan.level].rule;
        for (std::size_t i = 0, size = rule.size; i < size; ++i) {
            plan.root[i] = plan.interval.root_at(plan.interval.end * rule.node[i]);
        }
    }

    // The weighted density at each node.
    [[gnu::always_inline]] void weigh(const Plan& plan, std::span<Vec> density) const {
        const GaussRule& rule = *ladder_.rungs[plan.level].rule;
        Weight weight(cell_, plan.interval);
        for (std::size_t i = 0; i < rule.size; ++i) {
            const Station here = plan.interval.at(plan.interval.end * rule.node[i], plan.root[i]);
            density[i] = Interval::density(here);
            weight.note(i, here);
        }
        weight.apply(density.first(rule.size));
    }

    [[nodiscard, gnu::always_inline]] Estimate estimate(const Plan& plan) const {
        const Rung& rung = ladder_.rungs[plan.level];
        const Interval& interval = plan.interval;
        const GaussRule& rule = *rung.rule;
        std::array<Vec, RuleLadder::most_nodes> weighted;
        if constexpr (General) weigh(plan, weighted);
        Vec sum(0), highest(0), second(0);
        for (std::size_t i = 0; i < rule.size; ++i) {
            const Station here = interval.at(interval.end * rule.node[i], plan.root[i]);
            const Vec value = General      ? weighted[i]
                              : is_density ? Interval::density(here)
                                           : interval.sliver(here, plan.range_p, plan.range_q);
            sum += rule.weight[i] * value;
            highest += rule.highest[i] * value;
            second += rule.second_highest[i] * value;
        }
        const Vec tail = abs(highest) + rung.decay * abs(second), value = plan.scale * sum;
        if constexpr (is_density) {
            // Coefficients that fall more slowly than planned betray a singularity that was missed.
            const Mask is_falling =
                abs(highest) <= rung.bare_tail * abs(sum) + 3 * rung.decay * abs(second);
            return {abs(value), is_falling & (tail <= rung.tail * abs(sum)),
                    abs(plan.scale) * tail};
        }
        // A sliver's rate starts as u^2, so three nodes see none of its decay, and their highest
        // coefficient may vanish by chance. Their error goes as the variation's fourth power.
        const Vec use = plan.variation * plan.variation * (1 / (rung.variation * rung.variation));
        const Vec area =
            plan.scale * (plan.level == 0 ? max(tail, 12.0 * use * use * abs(sum)) : tail);
        return {value, area * area <= rung.tail * rung.tail * plan.allowance, abs(area)};
    }

    // Rounding lets a level curve drift in proportion to the sines of theta where it starts. If
    // they are far smaller at the interval's end, the middle is therefore found from there.
    [[nodiscard]] Crossing middle_of(const Interval& interval, const Crossing& from,
                                     const Crossing& to) const {
        const auto halfway = [&](const Interval& way, const Crossing& start) {
            return way.crossing(cell_, start, way.end / (1.0 + sqrt(1.0 + way.end * way.end)));
        };
        const auto drift = [&](const Crossing& p) {
            return cell_.lookout[0].f * p.s[0] * p.s[0] + cell_.lookout[1].f * p.s[1] * p.s[1];
        };
        const Crossing ahead = halfway(interval, from);
        const Mask is_reversed = drift(to) < 0.1 * drift(from);
        if (none(is_reversed)) return ahead;
        Interval reverse;
        reverse.set(pair_, to, from);
        const Crossing back = halfway(reverse, to);
        const auto pick = [&](Vec a, Vec b) { return select(is_reversed, a, b); };
        return {{pick(back.c[0], ahead.c[0]), pick(back.c[1], ahead.c[1])},
                {pick(back.s[0], ahead.s[0]), pick(back.s[1], ahead.s[1])},
                pick(back.apex, ahead.apex),
                pick(back.x, ahead.x),
                pick(back.y, ahead.y)};
    }

    [[nodiscard]] const Pair& pair() const { return pair_; }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;

    // How near the singularities are: the relative change of each factor that can vanish, and the
    // interval's length against u = ±i and against the u at which Q would look along its heading.
    [[nodiscard, gnu::always_inline]] Vec variation_of(const Interval& interval,
                                                       const Crossing& from,
                                                       const Crossing& to) const {
        const Vec s0 = interval.s * interval.s, s1 = interval.s_end * interval.s_end;
        const Vec sines = s0 + s1 + 1e-100, apexes = from.apex + to.apex + 1e-100;
        const Vec length = 0.5 * abs(interval.end);
        const Vec branch =
            length * interval.lead(root_ratio_[0], root_ratio_[1]) * (interval.s + interval.s_end);
        Vec variation = max(abs(to.apex - from.apex) * sines, max(abs(s1 - s0), branch) * apexes) /
                        (sines * apexes);
        // An apex that bends has poles beside the interval's middle, even if its ends are equal.
        const Vec straight = interval.apex.cos * interval.end * (2.0 * interval.s + interval.a);
        const Vec bend = abs(straight - interval.s * (to.apex - from.apex)) /
                         ((interval.s + 1e-100) * (apexes + 1e-12));
        variation = max(max(variation, length), sqrt(min(0.25 * bend, Vec(1))));
        if (const PathLoss& loss = cell_.path_loss; General && loss.exponent != 0) {
            // Each range is proportional to the other vehicle's sin(A).
            const auto sine = [&](int i, const Crossing& p) { return pair_.bearing(i, p).sin; };
            const auto change = [](Vec a, Vec b) {
                return abs(b - a) / (abs(a) + abs(b) + 1e-300);
            };
            const Vec a0 = sine(0, from), a1 = sine(1, from), b0 = sine(0, to), b1 = sine(1, to);
            const Vec of_ranges =
                loss.summed ? change(a0 + a1, b0 + b1) : max(change(a0, b0), change(a1, b1));
            // A pole of high order acts like a nearer one.
            variation = max(variation, std::max(loss.exponent / 4, 1.0) * of_ranges);
        }
        if constexpr (General) {
            // A steep lobe has no pole, but slows the first few coefficients as one would.
            const auto swing = [&](int i) {
                return std::abs(cell_.lookout[i].lobe.slope) *
                       (abs(to.c[i] - from.c[i]) + abs(to.s[i] - from.s[i]));
            };
            variation = max(variation, min(0.1 * (swing(0) + swing(1)), Vec(0.2)));
        }
        return variation;
    }

    const Cell& cell_;
    const RuleLadder& ladder_;
    Pair pair_;
    Both<Vec> root_ratio_{}, factor_{};  // where Tx leads, and where Rx does
};

}  // namespace rssdpsd::RSSDPSD_SET
