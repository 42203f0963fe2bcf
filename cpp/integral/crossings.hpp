// Root finding: where the level curves cross the monotone pieces of a cell's boundary.
//
// A root's chain of arithmetic is too long for the processor to overlap with the next one's, and
// most pieces hold few roots. So the work is cut into short stages, and each goes over every piece.
#pragma once

#include <algorithm>
#include <array>

#include "integral/first_guess.hpp"
#include "integral/runs.hpp"

namespace rssdpsd::RSSDPSD_SET {

template <class V>
class CrossingFinder {
  public:
    // Fills the table. `reach` is the longest last step, in radians, after which a root counts as
    // found. False if single precision could not find one.
    template <Quantity Wanted>
    bool find(const Cell& cell, const Block& block, std::span<const double> frequency, double reach,
              Sums<V> sums) {
        const std::size_t start = block.start;
        row_.assign(frequency.subspan(start, block.end - start), cell.largest_shift());
        table_ = CrossingTable<V>(block.crossings, numbers_);
        prepare(cell, block.runs);
        for (Search& own : searches_) own.knots.place(own.rough, *own.run.piece, own.run.size());
        each([&](auto arc, Search& own) { own.knots.tabulate(RoughBoundary<arc()>{own.rough}); });
        for (Search& own : searches_) {
            interpolate(own.knots, {&row_.high[own.run.first - start], own.run.size()},
                        &guesses_[own.first_guess]);
        }
        // A guess is good to about 1e-3.
        if (reach < 2e-3) improve(start);
        for (const Search& own : searches_) start_from_guesses(own);
        each([&](auto arc, const Search& own) {
            const BoundaryDoppler<arc(), V> boundary{own.terms()};
            for (Approach& near : approaches_of(own)) near.scale = boundary.aim(near.t).scale;
        });
        bool is_found = true;
        each([&](auto arc, const Search& own) {
            is_found &= approach<arc(), Wanted>(own, frequency.data(), start, reach);
        });
        if (!is_found) return false;
        each([&](auto arc, const Search& own) { land<arc(), Wanted>(cell, own, table_, sums); });
        return true;
    }

    [[nodiscard]] const CrossingTable<V>& table() const { return table_; }

    // Writes whole vectors: each crossing's t and, for the density, dF/dt there.
    void describe(std::size_t run, double* t, double* slope) {
        for (const Approach& near : approaches_of(searches_[run])) {
            if constexpr (is_rough<V>) {
                const Both<Vec> wide = widen(near.t + near.step);
                store(t, wide[0]), store(t + lanes, wide[1]);
            } else {
                store(t, near.t + near.step), store(slope, near.slope);
            }
            t += V::size, slope += V::size;
        }
    }

  private:
    using T = ScalarOf<V>;

    // A point beside the root, the short step to it, and dF/dt at the root.
    struct Approach {
        V t;
        Both<V> scale;
        V step, slope;
    };

    struct Search {
        Run run;
        std::size_t first_guess, first_approach;
        bool is_arc;
        Both<SweepTerms<float>> rough;
        Both<SweepTerms<double>> fine;
        Knots knots;

        [[nodiscard]] const Both<SweepTerms<T>>& terms() const {
            if constexpr (is_rough<V>) {
                return rough;
            } else {
                return fine;
            }
        }
    };

    // A frequency as high + low. The second part is only for single precision.
    struct Target {
        V high, low;

        [[nodiscard]] V miss(const DopplerSample<V>& seen) const {
            return is_rough<V> ? seen.miss(high) - low : seen.miss(high);
        }
    };

    void prepare(const Cell& cell, std::span<const Run> runs) {
        if (storage_.size() < runs.size()) storage_.resize(runs.size());
        searches_ = {storage_.data(), runs.size()};
        std::size_t rough_vectors = 0;
        for (std::size_t k = 0; k < runs.size(); ++k) {
            Search& own = searches_[k];
            const BoundaryCurve& curve = cell.curves[runs[k].piece->curve];
            own.run = runs[k];
            own.first_guess = rough_vectors;
            own.first_approach = rough_vectors * rough_lanes / V::size;
            own.is_arc = curve.is_arc();
            for (const int i : {0, 1}) {
                own.rough[i].set(cell, curve, i, row_.unit);
                if (!is_rough<V>) own.fine[i].set(cell, curve, i, 1);
            }
            rough_vectors += (own.run.size() + rough_lanes - 1) / rough_lanes;
        }
        if (guesses_.size() < rough_vectors) {
            guesses_.resize(rough_vectors);
            rough_scales_.resize(rough_vectors);
            approaches_.resize(rough_vectors * rough_lanes / V::size);
        }
    }

    template <class Stage>
    [[gnu::always_inline]] void each(Stage stage) {
        for (Search& own : searches_)
            own.is_arc ? stage(std::true_type(), own) : stage(std::false_type(), own);
    }

    [[nodiscard]] std::span<Approach> approaches_of(const Search& own) {
        return {&approaches_[own.first_approach], (own.run.size() + V::size - 1) / V::size};
    }

    // One step of Halley's method in single precision.
    void improve(std::size_t start) {
        each([&](auto arc, const Search& own) {
            const RoughBoundary<arc()> boundary{own.rough};
            const RoughVec* guess = &guesses_[own.first_guess];
            Both<RoughVec>* scale = &rough_scales_[own.first_guess];
            for (std::size_t i = 0, count = own.run.size(); i < count; i += rough_lanes)
                *scale++ = boundary.aim(*guess++).scale;
        });
        each([&](auto arc, const Search& own) {
            const RoughBoundary<arc()> boundary{own.rough};
            RoughVec* guess = &guesses_[own.first_guess];
            const Both<RoughVec>* scale = &rough_scales_[own.first_guess];
            for (std::size_t i = own.run.first - start, end = own.run.last - start; i < end;
                 i += rough_lanes) {
                const DopplerSample<RoughVec> seen =
                    boundary.sample(boundary.aim(*guess, *scale++));
                *guess++ += seen.halley_step(seen.miss(load(&row_.high[i])) - load(&row_.low[i]));
            }
        });
    }

    // Rounding may spoil a guess for an extreme shape, which costs only time.
    [[gnu::always_inline]] void start_from_guesses(const Search& own) {
        const auto [t_min, t_max] = std::minmax(own.run.piece->t_low, own.run.piece->t_high);
        const V least(t_min), most(t_max);
        const RoughVec middle(static_cast<float>(0.5 * (t_min + t_max)));
        const RoughVec* guess = &guesses_[own.first_guess];
        Approach* near = &approaches_[own.first_approach];
        for (std::size_t i = 0, count = own.run.size(); i < count; i += rough_lanes, ++guess) {
            const RoughVec t = select(isnan(*guess), middle, *guess);
            if constexpr (is_rough<V>) {
                near++->t = min(max(t, least), most);
            } else {
                for (const Vec half : widen(t)) near++->t = min(max(half, least), most);
            }
        }
    }

    template <bool Arc, Quantity Wanted>
    [[gnu::always_inline]] bool approach(const Search& own, const double* frequency,
                                         std::size_t start, double reach) {
        const BoundaryDoppler<Arc, V> boundary{own.terms()};
        const auto target_at = [&, last = own.run.last - 1](std::size_t i) -> Target {
            if constexpr (is_rough<V>) {
                return {min(load(&row_.high[i - start]), V(row_.high[last - start])),
                        load(&row_.low[i - start])};
            } else {
                return {min(load(frequency + i), V(frequency[last])), V(0)};
            }
        };
        bool is_found = true;
        std::size_t index = own.run.first;
        for (Approach& near : approaches_of(own)) {
            const Target target = target_at(index);
            const DopplerSample<V> seen = boundary.sample(boundary.aim(near.t, near.scale));
            const V step = near.step = seen.halley_step(target.miss(seen));
            if constexpr (Wanted == Quantity::density) near.slope = seen.slope_after(step);
            if (const MaskOf<V> found = seen.is_short(step, reach); !all(found)) [[unlikely]] {
                const MaskOf<V> wanted = lanes_before<V>(index, own.run.last);
                if (any(wanted & ~found))
                    is_found &= bracket<Arc>(own, reach, target, wanted, near);
            }
            index += V::size;
        }
        return is_found;
    }

    // Halley's method within a bracket, for the roots that a good guess did not settle.
    template <bool Arc>
    [[nodiscard, gnu::noinline]] static bool bracket(const Search& own, double reach, Target target,
                                                     MaskOf<V> wanted, Approach& near) {
        const BoundaryDoppler<Arc, V> boundary{own.terms()};
        V below(own.run.piece->t_low), above(own.run.piece->t_high), now = near.t;
        auto aim = boundary.aim(now, near.scale);
        for (int round = 0;; ++round) {
            const DopplerSample<V> seen = boundary.sample(aim);
            const V miss = target.miss(seen), step = seen.halley_step(miss);
            below = select(miss < 0.0, now, below);
            above = select(miss < 0.0, above, now);
            const V next = now + step;
            // Roots that come here lie in awkward shapes, where an error counts for more.
            const MaskOf<V> found = seen.is_short(step, 0.1 * reach);
            const MaskOf<V> inside = (next - below) * (next - above) < 0.0;
            // Beside an extreme F is known far better than the frequency, and must be: the two ends
            // of an interval have to lie on one level curve.
            const MaskOf<V> is_level = abs(miss) <= 1e-15 * abs(seen.deficit);
            const MaskOf<V> is_pinned = abs(above - below) <= 2e-16 * now + 1e-25;
            const MaskOf<V> done = ~wanted | found | is_pinned | (~inside & is_level);
            if (all(done) || round == (is_rough<V> ? 12 : 150)) {
                const V last_step = select(found, step, V(0));
                near = {now, aim.scale, last_step, seen.slope_after(last_step)};
                return !is_rough<V> || all(~wanted | found);
            }
            const MaskOf<V> trusted = inside & MaskOf<V>(round % 6 != 5);
            now = select(done, now, select(trusted, next, 0.5 * (below + above)));
            aim = boundary.aim(now);
        }
    }

    // For the distribution, Green's theorem also adds the power swept by the part of the piece on
    // which F is below the crossing's.
    template <bool Arc, Quantity Wanted>
    [[gnu::always_inline]] void land(const Cell& cell, const Search& own, CrossingTable<V> table,
                                     Sums<V> sums) {
        const BoundaryDoppler<Arc, V> boundary{own.terms()};
        const Run run = own.run;
        const Piece piece = *run.piece;
        const BoundaryCurve& curve = cell.curves[piece.curve];
        const Sweep place = curve.place;
        const Both<double> sin_bistatic = curve.sin_bistatic;
        const double weight = piece.rises() ? sums.density : -sums.density;
        std::size_t index = run.first;
        for (const Approach& near : approaches_of(own)) {
            const V t = near.t + near.step;
            const auto at = boundary.advance(boundary.aim(near.t, near.scale), near.step);
            const auto [tx_c, tx_s] = boundary.bearing(at, 0);
            const auto [rx_c, rx_s] = boundary.bearing(at, 1);
            Crossing<V> p{{tx_c, rx_c}, {abs(tx_s), abs(rx_s)}, {}, {}, {}};
            p.x = place.start.x + t * place.step.x;
            p.y = place.start.y + t * place.step.y;
            if constexpr (Arc) {
                move_to_ellipse(cell, curve, p);
            } else {
                p.sin_bistatic = sin_bistatic[0] + t * (sin_bistatic[1] - sin_bistatic[0]);
            }
            p.sin_bistatic = abs(p.sin_bistatic) * at.scale[0] * at.scale[1];
            table.template put<Wanted>(run.slot(index), p);
            if constexpr (Wanted == Quantity::distribution) {
                const V power =
                    Arc ? weight * swept_by_arc(cell, curve, piece.t_low, t)
                        : weight * cross(place.start, place.step) / 2 * (t - piece.t_low);
                add_to(sums.at(index), lanes_before<V>(index, run.last), power);
            }
            index += V::size;
        }
    }

    // On an arc, x and y arrive as the half anomaly.
    [[gnu::always_inline]] static void move_to_ellipse(const Cell& cell, const BoundaryCurve& curve,
                                                       Crossing<V>& p) {
        const Ellipse ellipse{cell.distance, curve.excess};
        const Point centre = Point{cell.distance / 2, 0} - cell.origin;
        const V gx = p.x, gy = p.y, size = gx * gx + gy * gy;
        p.sin_bistatic = 2 * ellipse.flatness() *
                         (cell.distance / (ellipse.major() + cell.distance / 2)) * gx * gy * size;
        p.x = ellipse.major() * (gx * gx - gy * gy) / size + centre.x;
        p.y = 2 * ellipse.minor() * gx * gy / size + centre.y;
    }

    [[nodiscard]] static V swept_by_arc(const Cell& cell, const BoundaryCurve& curve, double from,
                                        V to) {
        const double before = cell.swept_area(curve, from);
        std::array<T, V::size> area;
        store(area.data(), to);
        for (T& each : area) each = T(cell.swept_area(curve, each) - before);
        return load(area.data());
    }

    std::vector<V> numbers_;  // of the table
    CrossingTable<V> table_;
    RoughRow row_;
    std::vector<Search> storage_;
    std::span<Search> searches_;
    // Each search has a whole number of single-precision vectors in these.
    std::vector<RoughVec> guesses_;
    std::vector<Both<RoughVec>> rough_scales_;
    std::vector<Approach> approaches_;
};

}  // namespace rssdpsd::RSSDPSD_SET
