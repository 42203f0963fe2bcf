// Adaptive quadrature over intervals of level curves. An estimate that fails its check gets a
// larger rule. What the largest cannot do is halved, and each half chooses afresh which vehicle
// leads.
#pragma once

#include "integral/estimator.hpp"
#include "integral/runs.hpp"

namespace rssdpsd::RSSDPSD_SET {

// A General quadrature of the density also applies the cell's weights. If it is given
// `level_terms`, it adds to their rows in place of the accumulator's values.
template <Quantity Wanted, bool General = false, class V = Vec>
class Quadrature {
  public:
    Quadrature(const Cell& cell, const GaussOrders& gauss, const CrossingTable<V>& table,
               Accumulator& accumulator, Sums<V> sums, const LevelCurveRates* level_terms = nullptr)
        : cell_(cell),
          gauss_(gauss),
          table_(table),
          accumulator_(accumulator),
          sums_(sums),
          level_terms_(level_terms),
          estimator_(cell, gauss, level_terms, !accumulator.log_path.empty()),
          chooser_(gauss) {}

    // Adds the intervals to the sums. For the distribution, an interval's part is the area that it
    // sweeps from the origin, on its way from a rising piece to a falling.
    void add(std::span<const Pairing> pairings) {
        // Taking several vectors through each stage lets the processor overlap their arithmetic.
        std::array<Job, 8> jobs;
        Job* next = jobs.data();
        const CrossingTable<V> table = table_;
        for (Pairing each : pairings) {
            for (; each.index < each.last;
                 each.index += V::size, each.from += V::size, each.to += V::size) {
                next->pairing = each;
                estimator_.start(table.get(each.from), table.get(each.to),
                                 lanes_before<V>(each.index, each.last), next->chosen);
                if (++next < jobs.data() + jobs.size()) continue;
                carry_out(jobs);
                next = jobs.data();
            }
        }
        carry_out({jobs.data(), next});
    }

    // Whether single precision has left an interval short of the tolerance.
    [[nodiscard]] bool is_too_rough() const { return is_too_rough_; }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;
    static constexpr std::size_t top = GaussOrders::height - 1;
    static constexpr int most_halvings = 1000, deepest = is_rough<V> ? 3 : 60;

    struct Job {
        IntervalRule<V> chosen;
        Pairing pairing;
    };

    [[gnu::noinline]] void carry_out(std::span<Job> jobs) {
        const CrossingTable<V> table = table_;
        for (auto& [chosen, pairing] : jobs)
            estimator_.measure(table.get(pairing.from), table.get(pairing.to), chosen);
        for (std::size_t i = 0; i <= jobs.size(); ++i) {
            if (i < jobs.size() && choose_order(jobs[i].chosen) < top)
                estimator_.find_roots(jobs[i].chosen);
            if (i > 0) add(jobs[i - 1].pairing, jobs[i - 1].chosen);
        }
    }

    std::size_t choose_order(IntervalRule<V>& chosen) const {
        return chosen.level = chooser_.level_for(chosen.variation);
    }

    [[gnu::always_inline]] void add(const Pairing& pairing, IntervalRule<V>& chosen) {
        index_ = pairing.index;
        const auto [value, good, tail] = chosen.level < top
                                             ? estimator_.estimate(chosen)
                                             : Estimate<V>{V(0), MaskOf<V>(false), V(0)};
        V sum = with_chord(chosen, value);
        // Along the sight line a sliver can be smooth and yet all rounding.
        const MaskOf<V> is_sound =
            is_density ? good : good & (chosen.interval.bistatic.sin > 1e-10);
        if (none(chosen.open & ~is_sound)) [[likely]] {
            add_factors(chosen, chosen.open);
        } else {
            halvings_left_ = most_halvings;
            chooser_.note_failure(chosen.level, reduce_max(chosen.variation));
            chosen.level = std::min(chosen.level + 1, top);
            sum = refine(table_.get(pairing.from), table_.get(pairing.to), chosen, 0);
            record_error_estimate(chosen.open);
        }
        if (is_density && chosen.is_grazing) [[unlikely]] {
            // Beside the sight line nothing mends the rounding of a short interval's two bearings.
            const MaskOf<V> is_between = (chosen.interval.bistatic.cos > 0.999999) & chosen.open;
            error_estimate_ +=
                select(is_between, abs(sum) * 5e-16 / (abs(chosen.interval.end) + 5e-16), V(0));
            record_error_estimate(chosen.open);
        }
        if (General && level_terms_ != nullptr) return;
        add_to(sums_.at(pairing.index), chosen.open, sums_.density * sum);
    }

    [[nodiscard]] static V with_chord(const IntervalRule<V>& chosen, V value) {
        return is_density ? value : chosen.chord + value;
    }

    // Raises the order from the chosen one, and beyond the highest halves the interval.
    [[gnu::noinline]] V refine(const Crossing<V>& from, const Crossing<V>& to,
                               IntervalRule<V>& whole, int depth) {
        Estimate<V> best;
        for (;; ++whole.level) {
            estimator_.find_roots(whole);
            best = estimator_.estimate(whole);
            best.good = best.good & (whole.variation <= gauss_.orders[whole.level].variation);
            if (whole.level == top || none(whole.open & ~best.good)) break;
        }
        const V room = is_density ? V(0) : room_beside(from, to);
        if constexpr (!is_density) settle_sliver(from, to, whole, room, best);
        if constexpr (General) settle_weighted(from, to, whole, best);
        if (none(whole.open & ~best.good)) {
            add_factors(whole, whole.open);
            return with_chord(whole, best.value);
        }
        const MaskOf<V> bad = whole.open & ~best.good;
        const Interval<V>& interval = whole.interval;
        const V end = interval.end, s_p = interval.lead(from.s[0], from.s[1]);
        const Crossing<V> middle = estimator_.middle_of(interval, from, to);
        // Rounding is all that is left of an interval this short, or this close to the sight line.
        const MaskOf<V> is_resolved =
            (abs(end) > 1e-15 * (s_p + 1e-10)) & (middle.sin_bistatic > 1e-15);
        const MaskOf<V> again =
            bad & is_resolved & MaskOf<V>(--halvings_left_ > 0 && depth < deepest);
        const MaskOf<V> usable = best.good | (MaskOf<V>(is_density) & isfinite(best.value));
        const V value = select(usable, best.value, V(0));
        add_factors(whole, whole.open & usable & ~again);
        if (General || !is_density || halvings_left_ <= 0)
            error_estimate_ += select(bad & ~again, is_density ? value : room, V(0));
        if (none(again)) return with_chord(whole, value);
        IntervalRule<V> half;
        const auto integral = [&](const Crossing<V>& start, const Crossing<V>& stop) {
            estimator_.start(start, stop, again, half);
            estimator_.measure(start, stop, half);
            choose_order(half);
            return refine(start, stop, half, depth + 1);
        };
        const V first = integral(from, middle);
        const V sum = first + integral(middle, to);
        if constexpr (is_density) return select(again, sum, value);
        // Rounding can throw the middle of an interval far along the sight line.
        const MaskOf<V> is_misplaced =
            again & ~(abs(sum - whole.chord) <= room + negligible_area());
        error_estimate_ += select(is_misplaced, room, V(0));
        return select(again & ~is_misplaced, sum, whole.chord + value);
    }

    // The most area that can lie between an interval and its chord. Both are between the rays of
    // its ends, and no farther from a vehicle than the cell is.
    [[nodiscard]] V room_beside(const Crossing<V>& from, const Crossing<V>& to) const {
        const auto sector = [&](int i) {
            double square = 0;
            for (const Edge& edge : *cell_.outline)
                square = std::max(square, dot(edge.from.view(i), edge.from.view(i)));
            return square * turn_between(i, from, to);
        };
        return min(sector(0), sector(1));
    }

    // An area that does not count.
    [[nodiscard]] double negligible_area() const { return 1e-3 * accumulator_.rtol * cell_.area; }

    // A narrow or short interval encloses a negligible area, and none can enclose more than its
    // room.
    void settle_sliver(const Crossing<V>& from, const Crossing<V>& to,
                       const IntervalRule<V>& chosen, V room, Estimate<V>& best) const {
        const V sine = min(from.sin_bistatic, to.sin_bistatic);
        // Between close ends, a curve can loop far out if its rays turn until they are parallel.
        const V turn = min(turn_between(0, from, to), turn_between(1, from, to));
        const MaskOf<V> stays_near =
            turn < 0.5 * select(chosen.interval.bistatic.cos > 0.0, V(1), sine);
        const MaskOf<V> is_short =
            stays_near & (chosen.allowance <= negligible_area() * cell_.area * sine);
        const MaskOf<V> is_negligible = is_short | (room <= negligible_area());
        best.value = select(is_negligible, V(0), best.value);
        best.good = is_negligible | (best.good & (abs(best.value) <= room));
    }

    // Accepts what halving would not improve, and notes what rounding of the bearings leaves.
    void settle_weighted(const Crossing<V>& from, const Crossing<V>& to,
                         const IntervalRule<V>& chosen, Estimate<V>& best) {
        const V span = abs(chosen.interval.end),
                sin_bistatic = min(from.sin_bistatic, to.sin_bistatic);
        const double slope =
            std::abs(cell_.frame[0].lobe.slope) + std::abs(cell_.frame[1].lobe.slope);
        const V near = nearness(from, to), least = min(span, min(sin_bistatic, near));
        const MaskOf<V> is_noisy = ~best.good & (chosen.variation <= gauss_.orders[2].variation) &
                                   (best.tail * least < 1e-14 * best.value);
        // Far from both vehicles, errors of 20 times the bearings' rounding have been measured.
        V scale = min(select(is_noisy, least, V(1)), 0.05 * sin_bistatic);
        // Beside a vehicle the integrand is smooth, but rounding misplaces the interval's end.
        if (cell_.path_loss.exponent > 0 && !cell_.path_loss.summed)
            scale = min(scale, near / (2 * cell_.path_loss.exponent));
        best.good = (best.good | is_noisy) & isfinite(best.value);

        // Towards a vehicle the product law makes the integrand a power of u, with a relative
        // correction as small as the interval. The rule's error for that power is known.
        const double power = 1 - cell_.path_loss.exponent;
        if (std::abs(power) < 1 && !cell_.path_loss.summed && chosen.level == top) {
            const double longest = std::max(std::pow(accumulator_.rtol, 1 / (2 + power)), 1e-7);
            const MaskOf<V> is_short =
                span * (1 + slope) < longest * min(sin_bistatic, chosen.interval.s);
            const MaskOf<V> is_tip =
                ~best.good & isfinite(best.value) & is_short & ends_at_vehicle(from, to);
            if (any(is_tip)) {
                best.value = select(is_tip, best.value / share_found(power), best.value);
                best.good = best.good | is_tip;
                scale = select(is_tip, span, scale);
            }
        }
        error_estimate_ +=
            select(chosen.open & best.good, best.value * 2e-15 / (scale + 2e-15), V(0));
    }

    // Each range is proportional to the other vehicle's sin(A), whose rounding is absolute unless
    // that vehicle heads along the sight line. This is the least of the sines over that rounding.
    [[nodiscard]] V nearness(const Crossing<V>& from, const Crossing<V>& to) const {
        const auto sine = [&](int i) {
            const VehicleVectors<V>& vehicles = estimator_.vehicles();
            return max(abs(vehicles.bearing(i, from).sin), abs(vehicles.bearing(i, to).sin)) /
                   (std::abs(cell_.frame[i].heading.y) + 1e-300);
        };
        return min(sine(0), sine(1));
    }

    // Whether just one vehicle's sin(A), and so the other's range, vanishes at just one end.
    [[nodiscard]] MaskOf<V> ends_at_vehicle(const Crossing<V>& from, const Crossing<V>& to) const {
        const auto vanishes = [&](int i, const Crossing<V>& end) {
            return abs(estimator_.vehicles().bearing(i, end).sin) < 1e-15;
        };
        return (vanishes(0, from) ^ vanishes(0, to)) ^ (vanishes(1, from) ^ vanishes(1, to));
    }

    // The highest order's estimate of the integral of u^power, over its true value.
    [[nodiscard]] double share_found(double power) const {
        const GaussRule& rule = *gauss_.orders[top].rule;
        double sum = 0;
        for (std::size_t i = 0; i < rule.size; ++i)
            sum += rule.weight[i] * std::pow(rule.node[i], power);
        return sum * (power + 1);
    }

    void record_error_estimate(MaskOf<V> wanted) {
        if (none(error_estimate_ > 0.0) || level_terms_ != nullptr) return;
        if constexpr (is_rough<V>) {
            is_too_rough_ = true;
        } else {
            accumulator_.error_estimate.resize(accumulator_.value.size());
            add_to(&accumulator_.error_estimate[index_], wanted, cell_.density * error_estimate_);
        }
        error_estimate_ = V(0);
    }

    // Integrates the last estimate's density again, times the factors that derivatives need.
    void add_factors(const IntervalRule<V>& chosen, MaskOf<V> accepted) {
        if constexpr (General) {
            if (level_terms_ != nullptr) {
                const Both<Both<V>> way = estimator_.integral_of_bearings(chosen);
                for (const AreaRate& rate : level_terms_->shifts) {
                    const auto of = [&](int i) {
                        return rate.shift[i].x * way[i][0] + rate.shift[i].y * way[i][1];
                    };
                    add_to(rate.row + index_, accepted, -cell_.density * (of(0) + of(1)));
                }
            } else if (!accumulator_.log_path.empty()) {
                add_to(&accumulator_.log_path[index_], accepted,
                       cell_.density * estimator_.integral_of_log_path(chosen));
            }
        }
    }

    V error_estimate_{0};  // what the intervals that could not be refined added
    const Cell& cell_;
    const GaussOrders& gauss_;
    const CrossingTable<V>& table_;
    Accumulator& accumulator_;
    Sums<V> sums_;
    const LevelCurveRates* level_terms_;
    Estimator<Wanted, General, V> estimator_;
    OrderChooser chooser_;
    std::size_t index_ = 0;
    int halvings_left_ = 0;
    bool is_too_rough_ = false;
};

}  // namespace rssdpsd::RSSDPSD_SET
