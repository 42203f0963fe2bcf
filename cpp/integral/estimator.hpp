// One Gauss rule over intervals of level curves, an interval to a lane.
//
// The ends of an interval show how near the integrand's singularities are, and so choose the rule.
// Its null rules then confirm the choice.
#pragma once

#include "geometry/path_row.hpp"
#include "integral/gauss_orders.hpp"
#include "integral/weight.hpp"

namespace rssdpsd::RSSDPSD_SET {

template <class V>
struct IntervalRule {
    Interval<V> interval;
    MaskOf<V> open;
    V scale, variation;
    V chord, allowance, range_p, range_q;  // only for the distribution
    bool is_grazing;    // some interval is short, and its two rays are almost in line
    std::size_t level;  // in GaussOrders::orders
    std::array<V, GaussOrders::most_nodes> root;
};

template <class V>
struct Estimate {
    V value;
    MaskOf<V> good;
    V tail;  // the size of its highest coefficients
};

// A General estimator also applies the cell's weights.
template <Quantity Wanted, bool General, class V>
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
        factor_ = is_density ? Both<V>{2 * d * d / f1, 2 * d * d / f0} : Both<V>{2 * d, -2 * d};
    }

    [[gnu::always_inline]] void start(const Crossing<V>& from, const Crossing<V>& to,
                                      MaskOf<V> open, IntervalRule<V>& chosen) const {
        chosen.interval.set(vehicles_, from, to);
        chosen.open = open;
    }

    [[gnu::always_inline]] void measure(const Crossing<V>& from, const Crossing<V>& to,
                                        IntervalRule<V>& chosen) const {
        Interval<V>& interval = chosen.interval;
        const MaskOf<V> open = chosen.open;
        if constexpr (is_density) {
            // Far bearings can be off by 1e-13, a tenth of rtol for an interval this short.
            const MaskOf<V> is_short = abs(interval.end) * gauss_.rtol < 1e-12;
            chosen.is_grazing = any(open & is_short & (from.sin_bistatic < 0.02));
            if (chosen.is_grazing) [[unlikely]]
                interval.match_bistatic_angle(to.sin_bistatic);
        } else {
            const V dx = to.x - from.x, dy = to.y - from.y;
            chosen.chord = 0.5 * (from.x * dy - from.y * dx);
            // The chords of a thin cell can be so long that their errors would outweigh its area.
            chosen.allowance = cell_.area * min(dx * dx + dy * dy, V(cell_.area));
            const V x = from.x + cell_.origin.x, y = from.y + cell_.origin.y;
            const V x_p = interval.lead(x, cell_.distance - x);
            chosen.range_p = x_p * interval.p.cos + y * interval.p.sin;
            chosen.range_q = (cell_.distance - x_p) * interval.q.cos + y * interval.q.sin;
        }
        chosen.scale = interval.end * interval.lead(factor_[0], factor_[1]);
        chosen.variation = select(open, variation_of(interval, from, to), V(0));
    }

    [[gnu::always_inline]] void find_roots(IntervalRule<V>& chosen) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        for (std::size_t i = 0, size = rule.size; i < size; ++i) {
            chosen.root[i] = chosen.interval.root_at(chosen.interval.end * rule.node[i]);
        }
    }

    // These integrate the density of the last estimate, times each vehicle's (cos, sin) of the
    // bearing in the scene, or times the logarithm of what path loss raises.
    [[nodiscard]] Both<Both<V>> integral_of_bearings(const IntervalRule<V>& chosen) const {
        const auto integral = [&](const PathRow::Row& factor) {
            return integral_of(chosen, [&](std::size_t k) { return factor[k]; });
        };
        return {{{integral(paths_.x[0]), integral(paths_.y[0])},
                 {integral(paths_.x[1]), integral(paths_.y[1])}}};
    }
    [[nodiscard]] V integral_of_log_path(const IntervalRule<V>& chosen) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        return integral_of(chosen, [&](std::size_t k) {
            const QuadraturePoint<V> here =
                chosen.interval.at(chosen.interval.end * rule.node[k], chosen.root[k]);
            return -logarithm(reciprocal_path(cell_.path_loss, here));
        });
    }

    [[nodiscard, gnu::always_inline]] Estimate<V> estimate(const IntervalRule<V>& chosen) {
        const GaussOrder& order = gauss_.orders[chosen.level];
        const Interval<V>& interval = chosen.interval;
        const GaussRule& rule = *order.rule;
        if constexpr (General) weigh(chosen);
        V sum(0), highest(0), second(0);
        for (std::size_t i = 0; i < rule.size; ++i) {
            const QuadraturePoint<V> here =
                interval.at(interval.end * rule.node[i], chosen.root[i]);
            const V value = General      ? weighted_[i]
                            : is_density ? Interval<V>::density(here)
                                         : interval.sliver(here, chosen.range_p, chosen.range_q);
            sum += rule.weight[i] * value;
            highest += rule.highest[i] * value;
            second += rule.second_highest[i] * value;
        }
        const V tail = abs(highest) + order.decay * abs(second), value = chosen.scale * sum;
        if constexpr (is_density) {
            // Coefficients that fall more slowly than planned betray a singularity that was missed.
            const MaskOf<V> is_falling =
                abs(highest) <= order.bare_tail * abs(sum) + 3 * order.decay * abs(second);
            return {abs(value), is_falling & (tail <= order.tail * abs(sum)),
                    abs(chosen.scale) * tail};
        }
        // Two nodes cannot show how fast the coefficients fall. Their error is taken instead from
        // the variation, as whose square it grows. At an inflection the linear term sets it.
        const V use = chosen.variation * (1 / order.variation);
        const V of_two = max(abs(sum) * max(V(0.5), 22.0 * use * use),
                             abs(highest) * max(V(1.5), (6 / order.decay) * use));
        // The order's limit is on Legendre coefficients, which a factor u² makes about this large.
        const V area = chosen.scale * (chosen.level == 0 ? of_two : (0.5 / order.decay) * tail);
        return {value, area * area <= order.tail * order.tail * chosen.allowance, abs(area)};
    }

    // Rounding lets a level curve drift in proportion to the sines of theta where it starts. If
    // they are far smaller at the interval's end, the middle is therefore found from there.
    [[nodiscard]] Crossing<V> middle_of(const Interval<V>& interval, const Crossing<V>& from,
                                        const Crossing<V>& to) const {
        const auto halfway = [&](const Interval<V>& way, const Crossing<V>& start) {
            return way.crossing(cell_, start, way.end / (1.0 + sqrt(1.0 + way.end * way.end)));
        };
        const auto drift = [&](const Crossing<V>& p) {
            return cell_.frame[0].f * p.s[0] * p.s[0] + cell_.frame[1].f * p.s[1] * p.s[1];
        };
        const Crossing<V> ahead = halfway(interval, from);
        const MaskOf<V> is_reversed = drift(to) < 0.1 * drift(from);
        if (none(is_reversed)) return ahead;
        Interval<V> reverse;
        reverse.set(vehicles_, to, from);
        const Crossing<V> back = halfway(reverse, to);
        const auto pick = [&](V a, V b) { return select(is_reversed, a, b); };
        return {{pick(back.c[0], ahead.c[0]), pick(back.c[1], ahead.c[1])},
                {pick(back.s[0], ahead.s[0]), pick(back.s[1], ahead.s[1])},
                pick(back.sin_bistatic, ahead.sin_bistatic),
                pick(back.x, ahead.x),
                pick(back.y, ahead.y)};
    }

    [[nodiscard]] const VehicleVectors<V>& vehicles() const { return vehicles_; }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;

    // Sets the weighted density at each node, and for level terms the bearings too.
    [[gnu::always_inline]] void weigh(const IntervalRule<V>& chosen) {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        Weight weight(cell_, chosen.interval, gauss_.rtol);
        for (std::size_t k = 0; k < rule.size; ++k) {
            const QuadraturePoint<V> here =
                chosen.interval.at(chosen.interval.end * rule.node[k], chosen.root[k]);
            weighted_[k] = Interval<V>::density(here);
            weight.note(k, here);
            if (rates_ != nullptr) set_bearings(k, chosen.interval.bearings(here));
        }
        weight.apply({weighted_.data(), rule.size});
        if (antennas_ == nullptr) return;
        paths_.weigh_antennas(*antennas_, rule.size);
        for (std::size_t k = 0; k < rule.size; ++k) weighted_[k] *= paths_.weight[k];
    }

    [[gnu::always_inline]] void set_bearings(std::size_t k, const Both<Angle<V>>& bearing) {
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            const Point ahead = rates_->frame->in_scene(i, cell_.side, {1, 0});
            const Point out = rates_->frame->in_scene(i, cell_.side, {0, 1});
            paths_.x[i][k] = ahead.x * bearing[i].cos + out.x * bearing[i].sin;
            paths_.y[i][k] = ahead.y * bearing[i].cos + out.y * bearing[i].sin;
        }
    }

    template <class Factor>
    [[nodiscard]] V integral_of(const IntervalRule<V>& chosen, Factor factor) const {
        const GaussRule& rule = *gauss_.orders[chosen.level].rule;
        V sum(0);
        for (std::size_t k = 0; k < rule.size; ++k)
            sum += rule.weight[k] * abs(weighted_[k]) * factor(k);
        return select(isfinite(sum), abs(chosen.scale) * sum, V(0));
    }

    // How near the singularities are, squared: the relative change of each factor that can vanish,
    // and the interval's length against u = ±i and against the u at which Q would look along its
    // heading.
    [[nodiscard, gnu::always_inline]] V variation_of(const Interval<V>& interval,
                                                     const Crossing<V>& from,
                                                     const Crossing<V>& to) const {
        const V s0 = interval.s * interval.s, s1 = interval.s_end * interval.s_end;
        const V tiny(is_rough<V> ? 1e-18 : 1e-100);
        const V sines = s0 + s1 + tiny, bistatic_sum = from.sin_bistatic + to.sin_bistatic + tiny;
        const V length = 0.5 * abs(interval.end);
        const V branch =
            length * interval.lead(root_ratio_[0], root_ratio_[1]) * (interval.s + interval.s_end);
        V variation = max(abs(to.sin_bistatic - from.sin_bistatic) * sines,
                          max(abs(s1 - s0), branch) * bistatic_sum) /
                      (sines * bistatic_sum);
        // A bistatic sine that bends has poles beside the interval's middle, even if its ends are
        // equal.
        const V straight = interval.bistatic.cos * interval.end * (2.0 * interval.s + interval.a);
        const V bend = abs(straight - interval.s * (to.sin_bistatic - from.sin_bistatic)) /
                       ((interval.s + tiny) * (bistatic_sum + 1e-12));
        variation = max(variation, length);
        if constexpr (General) variation = max(variation, variation_of_weight(from, to));
        return max(variation * variation, min(0.25 * bend, V(1)));
    }

    [[nodiscard, gnu::always_inline]] V variation_of_weight(const Crossing<V>& from,
                                                            const Crossing<V>& to) const {
        V variation(0);
        if (const PathLoss& loss = cell_.path_loss; sees_ranges_) {
            // Each range is proportional to the other vehicle's sin(A).
            const auto sine = [&](int i, const Crossing<V>& p) {
                return vehicles_.bearing(i, p).sin;
            };
            const auto change = [](V a, V b) { return abs(b - a) / (abs(a) + abs(b) + 1e-300); };
            const V a0 = sine(0, from), a1 = sine(1, from), b0 = sine(0, to), b1 = sine(1, to);
            const V of_ranges =
                loss.summed ? change(a0 + a1, b0 + b1) : max(change(a0, b0), change(a1, b1));
            // A pole of high order acts like a nearer one.
            variation = std::max(loss.exponent / 4, 1.0) * of_ranges;
        }
        // A steep lobe has no pole, but slows the first few coefficients as one would.
        const auto turn = [&](int i) { return turn_between(i, from, to); };
        const auto swing = [&](int i) { return std::abs(cell_.frame[i].lobe.slope) * turn(i); };
        variation = max(variation, min(0.1 * (swing(0) + swing(1)), V(0.2)));
        // Three nodes, which take a variation of a third, may span a pattern's smooth angle.
        for (int i = 0; antennas_ != nullptr && i < 2; ++i)
            variation = max(variation, turn(i) * (0.3 / antennas_->smooth_angle[i]));
        return variation;
    }

    const Cell& cell_;
    const GaussOrders& gauss_;
    VehicleVectors<V> vehicles_;
    const LevelCurveRates* rates_;  // if it serves level terms
    const PathWeight* antennas_;    // if the cell ignores them
    bool sees_ranges_;
    std::array<V, GaussOrders::most_nodes> weighted_;
    PathRow paths_;
    Both<V> root_ratio_{}, factor_{};  // where Tx leads, and where Rx does
};

}  // namespace rssdpsd::RSSDPSD_SET
