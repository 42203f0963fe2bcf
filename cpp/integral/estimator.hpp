// One Gauss rule over intervals of level curves, an interval to a lane.
//
// The ends of an interval show how near the integrand's singularities are, and so choose the rule.
// Its null rules then confirm the choice.
#pragma once

#include "geometry/path_row.hpp"
#include "integral/gauss_orders.hpp"
#include "integral/weight.hpp"

namespace rssdpsd::RSSDPSD_SET {

struct IntervalRule {
    Interval interval;
    Mask open;
    Vec scale, variation;
    Vec chord, allowance, range_p, range_q;  // only for the distribution
    double most_variation;
    bool is_grazing;    // some interval is short, and its two rays are almost in line
    std::size_t level;  // in GaussOrders::orders
    std::array<Vec, GaussOrders::most_nodes> root;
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
    Estimator(const Cell& cell, const GaussOrders& gauss, const LevelCurveRates* rates,
              bool wants_log_path)
        : cell_(cell),
          gauss_(gauss),
          vehicles_(cell.frame),
          rates_(rates),
          antennas_(rates != nullptr && rates->cells_ignore_antennas ? rates->weight : nullptr),
          sees_ranges_(cell.path_loss.exponent != 0 || wants_log_path) {
        const double d = cell.distance, f0 = cell.frame[0].f, f1 = cell.frame[1].f;
        root_ratio_ = {std::sqrt(f0 / f1), std::sqrt(f1 / f0)};
        factor_ = is_density ? Both<Vec>{2 * d * d / f1, 2 * d * d / f0} : Both<Vec>{2 * d, -2 * d};
    }

    [[gnu::always_inline]] void start(const Crossing& from, const Crossing& to, Mask open,
                                      IntervalRule& chosen) const {
        chosen.interval.set(vehicles_, from, to);
        chosen.open = open;
    }

    [[gnu::always_inline]] void measure(const Crossing& from, const Crossing& to,
                                        IntervalRule& chosen) const {
        Interval& interval = chosen.interval;
        const Mask open = chosen.open;
        if constexpr (is_density) {
            // Far bearings can be off by 1e-13, a tenth of rtol for an interval this short.
            const Mask is_short = abs(interval.end) * gauss_.rtol < 1e-12;
            chosen.is_grazing = any(open & is_short & (from.sin_bistatic < 0.02));
            if (chosen.is_grazing) [[unlikely]]
                interval.match_bistatic_angle(to.sin_bistatic);
        } else {
            const Vec dx = to.x - from.x, dy = to.y - from.y;
            chosen.chord = 0.5 * (from.x * dy - from.y * dx);
            chosen.allowance = cell_.area * (dx * dx + dy * dy);
            const Vec x = from.x + cell_.origin.x, y = from.y + cell_.origin.y;
            const Vec x_p = interval.lead(x, cell_.distance - x);
            chosen.range_p = x_p * interval.p.cos + y * interval.p.sin;
            chosen.range_q = (cell_.distance - x_p) * interval.q.cos + y * interval.q.sin;
        }
        chosen.scale = interval.end * interval.lead(factor_[0], factor_[1]);
        chosen.variation = select(open, variation_of(interval, from, to), Vec(0));
        chosen.most_variation = reduce_max(chosen.variation);
    }

    [[gnu::always_inline]] void find_roots(IntervalRule& chosen) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        for (std::size_t i = 0, size = rule.size; i < size; ++i) {
            chosen.root[i] = chosen.interval.root_at(chosen.interval.end * rule.node[i]);
        }
    }

    // These integrate the density of the last estimate, times each vehicle's (cos, sin) of the
    // bearing in the scene, or times the logarithm of what path loss raises.
    [[nodiscard]] Both<Both<Vec>> integral_of_bearings(const IntervalRule& chosen) const {
        const auto integral = [&](const PathRow::Row& factor) {
            return integral_of(chosen, [&](std::size_t k) { return factor[k]; });
        };
        return {{{integral(paths_.x[0]), integral(paths_.y[0])},
                 {integral(paths_.x[1]), integral(paths_.y[1])}}};
    }
    [[nodiscard]] Vec integral_of_log_path(const IntervalRule& chosen) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        return integral_of(chosen, [&](std::size_t k) {
            const QuadraturePoint here =
                chosen.interval.at(chosen.interval.end * rule.node[k], chosen.root[k]);
            return -logarithm(reciprocal_path(cell_.path_loss, here));
        });
    }

    [[nodiscard, gnu::always_inline]] Estimate estimate(const IntervalRule& chosen) {
        const GaussOrder& order = gauss_.orders[chosen.level];
        const Interval& interval = chosen.interval;
        const GaussRule& rule = *order.rule;
        if constexpr (General) weigh(chosen);
        Vec sum(0), highest(0), second(0);
        for (std::size_t i = 0; i < rule.size; ++i) {
            const QuadraturePoint here = interval.at(interval.end * rule.node[i], chosen.root[i]);
            const Vec value = General      ? weighted_[i]
                              : is_density ? Interval::density(here)
                                           : interval.sliver(here, chosen.range_p, chosen.range_q);
            sum += rule.weight[i] * value;
            highest += rule.highest[i] * value;
            second += rule.second_highest[i] * value;
        }
        const Vec tail = abs(highest) + order.decay * abs(second), value = chosen.scale * sum;
        if constexpr (is_density) {
            // Coefficients that fall more slowly than planned betray a singularity that was missed.
            const Mask is_falling =
                abs(highest) <= order.bare_tail * abs(sum) + 3 * order.decay * abs(second);
            return {abs(value), is_falling & (tail <= order.tail * abs(sum)),
                    abs(chosen.scale) * tail};
        }
        // The area between a curve and its chord has an integrand that starts as u². Three nodes
        // spend their highest coefficient on that term, so it cannot show how fast the rest falls.
        // Their error is taken instead from the variation, as whose fourth power it grows.
        const Vec use =
            chosen.variation * chosen.variation * (1 / (order.variation * order.variation));
        const Vec area =
            chosen.scale * (chosen.level == 0 ? max(tail, 12.0 * use * use * abs(sum)) : tail);
        return {value, area * area <= order.tail * order.tail * chosen.allowance, abs(area)};
    }

    // Rounding lets a level curve drift in proportion to the sines of theta where it starts. If
    // they are far smaller at the interval's end, the middle is therefore found from there.
    [[nodiscard]] Crossing middle_of(const Interval& interval, const Crossing& from,
                                     const Crossing& to) const {
        const auto halfway = [&](const Interval& way, const Crossing& start) {
            return way.crossing(cell_, start, way.end / (1.0 + sqrt(1.0 + way.end * way.end)));
        };
        const auto drift = [&](const Crossing& p) {
            return cell_.frame[0].f * p.s[0] * p.s[0] + cell_.frame[1].f * p.s[1] * p.s[1];
        };
        const Crossing ahead = halfway(interval, from);
        const Mask is_reversed = drift(to) < 0.1 * drift(from);
        if (none(is_reversed)) return ahead;
        Interval reverse;
        reverse.set(vehicles_, to, from);
        const Crossing back = halfway(reverse, to);
        const auto pick = [&](Vec a, Vec b) { return select(is_reversed, a, b); };
        return {{pick(back.c[0], ahead.c[0]), pick(back.c[1], ahead.c[1])},
                {pick(back.s[0], ahead.s[0]), pick(back.s[1], ahead.s[1])},
                pick(back.sin_bistatic, ahead.sin_bistatic),
                pick(back.x, ahead.x),
                pick(back.y, ahead.y)};
    }

    [[nodiscard]] const VehicleVectors& vehicles() const { return vehicles_; }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;

    // Sets the weighted density at each node, and for level terms the bearings too.
    [[gnu::always_inline]] void weigh(const IntervalRule& chosen) {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        Weight weight(cell_, chosen.interval, gauss_.rtol);
        for (std::size_t k = 0; k < rule.size; ++k) {
            const QuadraturePoint here =
                chosen.interval.at(chosen.interval.end * rule.node[k], chosen.root[k]);
            weighted_[k] = Interval::density(here);
            weight.note(k, here);
            if (rates_ != nullptr) set_bearings(k, chosen.interval.bearings(here));
        }
        weight.apply({weighted_.data(), rule.size});
        if (antennas_ == nullptr) return;
        paths_.weigh_antennas(*antennas_, rule.size);
        for (std::size_t k = 0; k < rule.size; ++k) weighted_[k] *= paths_.weight[k];
    }

    [[gnu::always_inline]] void set_bearings(std::size_t k, const Both<Angle>& bearing) {
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            const Point ahead = rates_->frame->in_scene(i, cell_.side, {1, 0});
            const Point out = rates_->frame->in_scene(i, cell_.side, {0, 1});
            paths_.x[i][k] = ahead.x * bearing[i].cos + out.x * bearing[i].sin;
            paths_.y[i][k] = ahead.y * bearing[i].cos + out.y * bearing[i].sin;
        }
    }

    template <class Factor>
    [[nodiscard]] Vec integral_of(const IntervalRule& chosen, Factor factor) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        Vec sum(0);
        for (std::size_t k = 0; k < rule.size; ++k)
            sum += rule.weight[k] * abs(weighted_[k]) * factor(k);
        return select(isfinite(sum), abs(chosen.scale) * sum, Vec(0));
    }

    // How near the singularities are: the relative change of each factor that can vanish, and the
    // interval's length against u = ±i and against the u at which Q would look along its heading.
    [[nodiscard, gnu::always_inline]] Vec variation_of(const Interval& interval,
                                                       const Crossing& from,
                                                       const Crossing& to) const {
        const Vec s0 = interval.s * interval.s, s1 = interval.s_end * interval.s_end;
        const Vec sines = s0 + s1 + 1e-100,
                  bistatic_sum = from.sin_bistatic + to.sin_bistatic + 1e-100;
        const Vec length = 0.5 * abs(interval.end);
        const Vec branch =
            length * interval.lead(root_ratio_[0], root_ratio_[1]) * (interval.s + interval.s_end);
        Vec variation = max(abs(to.sin_bistatic - from.sin_bistatic) * sines,
                            max(abs(s1 - s0), branch) * bistatic_sum) /
                        (sines * bistatic_sum);
        // A bistatic sine that bends has poles beside the interval's middle, even if its ends are
        // equal.
        const Vec straight = interval.bistatic.cos * interval.end * (2.0 * interval.s + interval.a);
        const Vec bend = abs(straight - interval.s * (to.sin_bistatic - from.sin_bistatic)) /
                         ((interval.s + 1e-100) * (bistatic_sum + 1e-12));
        variation = max(max(variation, length), sqrt(min(0.25 * bend, Vec(1))));
        if (const PathLoss& loss = cell_.path_loss; General && sees_ranges_) {
            // Each range is proportional to the other vehicle's sin(A).
            const auto sine = [&](int i, const Crossing& p) { return vehicles_.bearing(i, p).sin; };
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
            const auto turn = [&](int i) {
                return abs(to.c[i] - from.c[i]) + abs(to.s[i] - from.s[i]);
            };
            const auto swing = [&](int i) { return std::abs(cell_.frame[i].lobe.slope) * turn(i); };
            variation = max(variation, min(0.1 * (swing(0) + swing(1)), Vec(0.2)));
            // Three nodes, which take a variation of a third, may span a pattern's smooth angle.
            for (int i = 0; antennas_ != nullptr && i < 2; ++i)
                variation = max(variation, turn(i) * (0.3 / antennas_->smooth_angle[i]));
        }
        return variation;
    }

    const Cell& cell_;
    const GaussOrders& gauss_;
    VehicleVectors vehicles_;
    const LevelCurveRates* rates_;  // if it serves level terms
    const PathWeight* antennas_;    // if the cell ignores them
    bool sees_ranges_;
    std::array<Vec, GaussOrders::most_nodes> weighted_;
    PathRow paths_;
    Both<Vec> root_ratio_{}, factor_{};  // where Tx leads, and where Rx does
};

}  // namespace rssdpsd::RSSDPSD_SET
