// Adaptive quadrature over intervals of level curves. An estimate that fails its check gets a
// larger rule. What the largest cannot do is halved, and each half chooses afresh which vehicle
// leads.
#pragma once

#include "integral/estimator.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The intervals of the frequencies [index, last), between two runs of crossings.
struct Pairing {
    std::size_t index, last;
    std::size_t from, to;  // slots in the table
};

// A General quadrature also applies the cell's weights and reports its nodes.
template <Quantity Wanted, bool General = false>
class Quadrature {
  public:
    Quadrature(const Cell& cell, const RuleLadder& ladder, const CrossingTable& table, Tally& tally)
        : cell_(cell),
          ladder_(ladder),
          table_(table),
          tally_(tally),
          estimator_(cell, ladder),
          chooser_(ladder) {}

    // Adds the intervals to the tally. For the distribution, an interval's part is the area that it
    // sweeps from the origin, on its way from a rising piece to a falling.
    void add(std::span<const Pairing> pairings) {
        // Taking several vectors through each stage lets the processor overlap their arithmetic.
        std::array<Job, 8> jobs;
        Job* next = jobs.data();
        const CrossingTable table = table_;
        for (Pairing each : pairings) {
            for (; each.index < each.last;
                 each.index += lanes, each.from += lanes, each.to += lanes) {
                next->pairing = each;
                estimator_.start(table.get(each.from), table.get(each.to),
                                 lanes_before(each.index, each.last), next->plan);
                if (++next < jobs.data() + jobs.size()) continue;
                carry_out(jobs);
                next = jobs.data();
            }
        }
        carry_out({jobs.data(), next});
    }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;
    static constexpr std::size_t top = RuleLadder::height - 1;
    static constexpr int most_halvings = 1000, deepest = 60;

    struct Job {
        Plan plan;
        Pairing pairing;
    };

    [[gnu::noinline]] void carry_out(std::span<Job> jobs) {
        const CrossingTable table = table_;
        for (auto& [plan, pairing] : jobs)
            estimator_.survey(table.get(pairing.from), table.get(pairing.to), plan);
        for (std::size_t i = 0; i <= jobs.size(); ++i) {
            if (i < jobs.size() && choose_rung(jobs[i].plan) < top)
                estimator_.find_roots(jobs[i].plan);
            if (i > 0) add(jobs[i - 1].pairing, jobs[i - 1].plan);
        }
    }

    std::size_t choose_rung(Plan& plan) const {
        return plan.level = chooser_.level_for(plan.most_variation);
    }

    [[gnu::always_inline]] void add(const Pairing& pairing, Plan& plan) {
        index_ = pairing.index;
        const auto [value, good, tail] =
            plan.level < top ? estimator_.estimate(plan) : Estimate{Vec(0), Mask(false), Vec(0)};
        Vec sum = with_chord(plan, value);
        // Along the sight line a sliver can be smooth and yet all rounding.
        const Mask is_sound = is_density ? good : good & (plan.interval.apex.sin > 1e-10);
        if (none(plan.open & ~is_sound)) [[likely]] {
            report_nodes(plan, plan.open);
        } else {
            halvings_left_ = most_halvings;
            chooser_.note_failure(plan.level, plan.most_variation);
            plan.level = std::min(plan.level + 1, top);
            sum = refine(table_.get(pairing.from), table_.get(pairing.to), plan, 0);
            note_doubt(plan.open);
        }
        add_to(&tally_.value[pairing.index], plan.open, cell_.density * sum);
    }

    [[nodiscard]] static Vec with_chord(const Plan& plan, Vec value) {
        return is_density ? value : plan.chord + value;
    }

    // Climbs the ladder from the planned rung, and at its top halves the interval.
    [[gnu::noinline]] Vec refine(const Crossing& from, const Crossing& to, Plan& whole, int depth) {
        Estimate best;
        for (;; ++whole.level) {
            estimator_.find_roots(whole);
            best = estimator_.estimate(whole);
            best.good = best.good & (whole.variation <= ladder_.rungs[whole.level].variation);
            if (whole.level == top || none(whole.open & ~best.good)) break;
        }
        const Vec room = is_density ? Vec(0) : room_beside(from, to);
        if constexpr (!is_density) settle_sliver(from, to, whole, room, best);
        if constexpr (General) settle_weighted(from, to, whole, best);
        const Mask bad = whole.open & ~best.good;
        if (none(bad)) {
            report_nodes(whole, whole.open);
            return with_chord(whole, best.value);
        }
        const Interval& interval = whole.interval;
        const Vec end = interval.end, s_p = interval.lead(from.s[0], from.s[1]);
        const Crossing middle = estimator_.middle_of(interval, from, to);
        // Rounding is all that is left of an interval this short, or this close to the sight line.
        const Mask is_resolved = (abs(end) > 1e-15 * (s_p + 1e-10)) & (middle.apex > 1e-15);
        const Mask again = bad & is_resolved & Mask(--halvings_left_ > 0 && depth < deepest);
        const Mask usable = best.good | (Mask(is_density) & isfinite(best.value));
        const Vec value = select(usable, best.value, Vec(0));
        report_nodes(whole, whole.open & usable & ~again);
        if (General || !is_density || halvings_left_ <= 0)
            doubt_ += select(bad & ~again, is_density ? value : room, Vec(0));
        if (none(again)) return with_chord(whole, value);
        Plan half;
        const auto integral = [&](const Crossing& start, const Crossing& stop) {
            estimator_.start(start, stop, again, half);
            estimator_.survey(start, stop, half);
            choose_rung(half);
            return refine(start, stop, half, depth + 1);
        };
        const Vec first = integral(from, middle);
        const Vec sum = first + integral(middle, to);
        if constexpr (is_density) return select(again, sum, value);
        // Rounding can throw the middle of an interval far along the sight line.
        const Mask is_astray = again & ~(abs(sum - whole.chord) <= room + speck());
        doubt_ += select(is_astray, room, Vec(0));
        return select(again & ~is_astray, sum, whole.chord + value);
    }

    // The most area that can lie between an interval and its chord. Both are between the rays of
    // its ends, and no farther from a vehicle than the cell is.
    [[nodiscard]] Vec room_beside(const Crossing& from, const Crossing& to) const {
        const auto sector = [&](int i) {
            double square = 0;
            for (const Edge& edge : *cell_.outline)
                square = std::max(square, dot(edge.from.view(i), edge.from.view(i)));
            return square * (abs(to.c[i] - from.c[i]) + abs(to.s[i] - from.s[i]));
        };
        return min(sector(0), sector(1));
    }

    // An area that does not count.
    [[nodiscard]] double speck() const { return 1e-3 * tally_.rtol * cell_.area; }

    // A narrow or short interval encloses only a speck, and none can enclose more than its room.
    void settle_sliver(const Crossing& from, const Crossing& to, const Plan& plan, Vec room,
                       Estimate& best) const {
        const Mask is_short = plan.allowance <= speck() * cell_.area * min(from.apex, to.apex);
        const Mask is_speck = is_short | (room <= speck());
        best.value = select(is_speck, Vec(0), best.value);
        best.good = is_speck | (best.good & (abs(best.value) <= room));
    }

    // Accepts what halving would not improve, and notes what rounding of the bearings leaves.
    void settle_weighted(const Crossing& from, const Crossing& to, const Plan& plan,
                         Estimate& best) {
        const Vec span = abs(plan.interval.end), apex = min(from.apex, to.apex);
        const double slope =
            std::abs(cell_.lookout[0].lobe.slope) + std::abs(cell_.lookout[1].lobe.slope);
        const Vec near = nearness(from, to), least = min(span, min(apex, near));
        const Mask is_noisy = ~best.good & (plan.variation <= ladder_.rungs[2].variation) &
                              (best.tail * least < 1e-14 * best.value);
        // Far from both vehicles, errors of 20 times the bearings' rounding have been measured.
        Vec scale = min(select(is_noisy, least, Vec(1)), 0.05 * apex);
        // Beside a vehicle the integrand is smooth, but rounding misplaces the interval's end.
        if (cell_.path_loss.exponent > 0 && !cell_.path_loss.summed)
            scale = min(scale, near / (2 * cell_.path_loss.exponent));
        best.good = (best.good | is_noisy) & isfinite(best.value);

        // Towards a vehicle the product law makes the integrand a power of u, with a relative
        // correction as small as the interval. The rule's error for that power is known.
        const double power = 1 - cell_.path_loss.exponent;
        if (std::abs(power) < 1 && !cell_.path_loss.summed && plan.level == top) {
            const double longest = std::max(std::pow(tally_.rtol, 1 / (2 + power)), 1e-7);
            const Mask is_short = span * (1 + slope) < longest * min(apex, plan.interval.s);
            const Mask is_tip =
                ~best.good & isfinite(best.value) & is_short & ends_at_vehicle(from, to);
            if (any(is_tip)) {
                best.value = select(is_tip, best.value / share_found(power), best.value);
                best.good = best.good | is_tip;
                scale = select(is_tip, span, scale);
            }
        }
        doubt_ += select(plan.open & best.good, best.value * 2e-15 / (scale + 2e-15), Vec(0));
    }

    // Each range is proportional to the other vehicle's sin(A), whose rounding is absolute unless
    // that vehicle heads along the sight line. This is the least of the sines over that rounding.
    [[nodiscard]] Vec nearness(const Crossing& from, const Crossing& to) const {
        const auto sine = [&](int i) {
            const Pair& pair = estimator_.pair();
            return max(abs(pair.bearing(i, from).sin), abs(pair.bearing(i, to).sin)) /
                   (std::abs(cell_.lookout[i].heading.y) + 1e-300);
        };
        return min(sine(0), sine(1));
    }

    // Whether just one vehicle's sin(A), and so the other's range, vanishes at just one end.
    [[nodiscard]] Mask ends_at_vehicle(const Crossing& from, const Crossing& to) const {
        const auto vanishes = [&](int i, const Crossing& end) {
            return abs(estimator_.pair().bearing(i, end).sin) < 1e-15;
        };
        return (vanishes(0, from) ^ vanishes(0, to)) ^ (vanishes(1, from) ^ vanishes(1, to));
    }

    // The top rung's estimate of the integral of u^power, over its true value.
    [[nodiscard]] double share_found(double power) const {
        const GaussRule& rule = *ladder_.rungs[top].rule;
        double sum = 0;
        for (std::size_t i = 0; i < rule.size; ++i)
            sum += rule.weight[i] * std::pow(rule.node[i], power);
        return sum * (power + 1);
    }

    void note_doubt(Mask wanted) {
        if (none(doubt_ > 0.0)) return;
        tally_.doubt.resize(tally_.value.size());
        add_to(&tally_.doubt[index_], wanted, cell_.density * doubt_);
        doubt_ = Vec(0);
    }

    void report_nodes(const Plan& plan, Mask accepted) const {
        if (!General || tally_.nodes == nullptr) return;
        const std::size_t size = std::max(ladder_.rungs[plan.level].rule->size, tally_.least_nodes);
        const GaussRule& rule = gauss_legendre(std::min(size, GaussRule::most));
        const Interval& interval = plan.interval;
        Weight weight(cell_, interval);
        for (std::size_t i = 0; i < rule.size; ++i) {
            const Station here = interval.at(interval.end * rule.node[i]);
            Vec density =
                abs(cell_.density * rule.weight[i] * plan.scale * Interval::density(here));
            weight.note(0, here);
            weight.apply({&density, 1});
            const auto [tx, rx] = interval.bearings(here);
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                if (!accepted.get(lane) || !(density.get(lane) > 0)) continue;
                tally_.nodes->push_back({index_ + lane,
                                         density.get(lane),
                                         {Point{tx.cos.get(lane), tx.sin.get(lane)},
                                          Point{rx.cos.get(lane), rx.sin.get(lane)}}});
            }
        }
    }

    Vec doubt_{0};  // what the intervals that could not be refined added
    const Cell& cell_;
    const RuleLadder& ladder_;
    const CrossingTable& table_;
    Tally& tally_;
    Estimator<Wanted, General> estimator_;
    RungChooser chooser_;
    std::size_t index_ = 0;
    int halvings_left_ = 0;
};

}  // namespace rssdpsd::RSSDPSD_SET
