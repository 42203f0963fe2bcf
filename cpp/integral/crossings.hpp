// Root finding: where the level curves cross one monotone piece of the boundary.
#pragma once

#include <algorithm>
#include <array>

#include "integral/accumulator.hpp"
#include "integral/first_guess.hpp"

namespace rssdpsd::RSSDPSD_SET {

// One crossing per lane.
struct Crossing {
    Both<Vec> c, s;    // cos(theta) and sin(theta)
    Vec sin_bistatic;  // sin(A[0] + A[1]), precise even where the two rays are almost parallel
    Vec x, y;          // from the cell's origin; only for the distribution
};

// Crossings as rows of numbers, so that a run of them can be loaded from any index. It only points
// to its storage, and a loop that holds a copy need not read it again after each store.
class CrossingTable {
  public:
    CrossingTable() = default;
    CrossingTable(std::size_t count, std::vector<double>& storage) : stride_(count + lanes) {
        if (storage.size() < rows * stride_) storage.resize(rows * stride_);
        numbers_ = storage.data();
    }

    template <Quantity Wanted>
    [[gnu::always_inline]] void put(std::size_t index, const Crossing& p) const {
        const auto row = [&](std::size_t i, Vec v) { store(numbers_ + index + i * stride_, v); };
        row(0, p.c[0]), row(1, p.s[0]), row(2, p.c[1]), row(3, p.s[1]), row(4, p.sin_bistatic);
        if constexpr (Wanted == Quantity::distribution) row(5, p.x), row(6, p.y);
    }

    [[nodiscard]] Crossing get(std::size_t index) const {
        const auto row = [&](std::size_t i) { return load(numbers_ + index + i * stride_); };
        return {{row(0), row(2)}, {row(1), row(3)}, row(4), row(5), row(6)};
    }

    // Along a level curve one theta rises as the other falls, so this orders its crossings.
    [[nodiscard]] double rank(std::size_t index) const {
        const auto row = [&](std::size_t i) { return numbers_[index + i * stride_]; };
        return angle_rank({row(0), row(1)}) - angle_rank({row(2), row(3)});
    }

  private:
    static constexpr std::size_t rows = 7;
    double* numbers_ = nullptr;
    std::size_t stride_ = 0;
};

// The frequencies [first, last) that cross a piece, and where their crossings are in the table.
struct Run {
    const Piece* piece;
    std::size_t first, last, offset;

    [[nodiscard]] std::size_t slot(std::size_t index) const { return offset + index - first; }
};

// It holds copies of all that its loops read, as the compiler must assume that a vector store can
// change anything else.
template <bool Arc, Quantity Wanted>
class CrossingFinder {
  public:
    // `reach` is the longest last step, in radians, after which a root counts as found.
    [[gnu::always_inline]] CrossingFinder(const Cell& cell, const Piece& piece, double reach)
        : cell_(cell),
          curve_(cell.curves[piece.curve]),
          piece_(piece),
          place_(curve_.place),
          sin_bistatic_(curve_.sin_bistatic),
          boundary_(cell, curve_),
          reach_(reach),
          density_(cell.density) {}

    // The stages are separate loops, as each vector's chain of arithmetic is too long for the
    // processor to overlap with the next one's. `guess` becomes the crossings' t, and for the
    // density `slope` gets dF/dt there.
    [[gnu::always_inline]] void find(Run run, double* guess, double* slope, CrossingTable table,
                                     Accumulator& accumulator) const {
        const double* frequency = &accumulator.frequency[run.first];
        const std::size_t count = run.last - run.first;
        const Vec last(frequency[count - 1]);
        std::array<Approach, block_size / lanes> approaches;
        Approach* near = approaches.data();
        constexpr std::size_t ahead = 2;
        for (std::size_t k = 0; k < ahead && k * lanes < count; ++k)
            near[k].aim = boundary_.aim(load(guess + k * lanes));
        for (std::size_t i = 0; i < count; i += lanes, ++near) {
            if (i + ahead * lanes < count)
                near[ahead].aim = boundary_.aim(load(guess + i + ahead * lanes));
            const Vec target = min(load(frequency + i), last);
            const DopplerSample<Vec> seen = boundary_.sample(near->aim);
            near->set(seen, seen.halley_step(seen.miss(target)));
            const Mask found = seen.is_short(near->step, reach_);
            if (!all(found) && any(lanes_before(i, count) & ~found)) [[unlikely]] {
                store(guess + i, bracket(cell_, piece_, reach_, target, load(guess + i), *near));
            }
        }
        double* value = &accumulator.value[run.first];
        near = approaches.data();
        for (std::size_t i = 0; i < count; i += lanes, ++near) {
            const Vec t = load(guess + i) + near->step;
            store(guess + i, t);
            table.put<Wanted>(run.offset + i, land(boundary_.advance(near->aim, near->step), t));
            if constexpr (is_density) store(slope + i, near->slope);
            if constexpr (!is_density) add_to(value + i, lanes_before(i, count), area_below(t));
        }
    }

  private:
    static constexpr bool is_density = Wanted == Quantity::density;
    using Aim = typename BoundaryDoppler<Arc>::Aim;

    // A point beside the root, the short step to it, and dF/dt at the root.
    struct Approach {
        Aim aim;
        Vec step, slope;

        void set(const DopplerSample<Vec>& seen, Vec short_step) {
            step = short_step;
            if constexpr (is_density) slope = seen.slope + (step + step) * seen.bend;
        }
    };

    // Halley's method within a bracket, for the roots that a good guess did not settle. Returns the
    // point that `near` then describes.
    [[nodiscard, gnu::noinline]] static Vec bracket(const Cell& cell, Piece piece, double reach,
                                                    Vec target, Vec now, Approach& near) {
        const BoundaryDoppler<Arc> boundary(cell, cell.curves[piece.curve]);
        Vec below(piece.t_low), above(piece.t_high);
        for (int round = 0;; ++round) {
            const DopplerSample<Vec> seen = boundary.sample(near.aim);
            const Vec miss = seen.miss(target), step = seen.halley_step(miss);
            below = select(miss < 0.0, now, below);
            above = select(miss < 0.0, above, now);
            const Vec next = now + step;
            // Roots that come here lie in awkward shapes, where an error counts for more.
            const Mask found = seen.is_short(step, 0.1 * reach);
            const Mask inside = (next - below) * (next - above) < 0.0;
            // Beside an extreme F is known far better than the frequency, and must be: the two ends
            // of an interval have to lie on one level curve.
            const Mask is_level = abs(miss) <= 1e-15 * abs(seen.deficit);
            const Mask is_pinned = abs(above - below) <= 2e-16 * now + 1e-25;
            const Mask done = found | is_pinned | (~inside & is_level);
            if (all(done) || round == 150) {
                near.set(seen, select(found, step, Vec(0)));
                return now;
            }
            const Mask trusted = inside & Mask(round % 6 != 5);
            now = select(done, now, select(trusted, next, 0.5 * (below + above)));
            near.aim = boundary.aim(now);
        }
    }

    [[nodiscard, gnu::always_inline]] Crossing land(const Aim& at, Vec t) const {
        const auto [tx_c, tx_s] = BoundaryDoppler<Arc>::bearing(at, 0);
        const auto [rx_c, rx_s] = BoundaryDoppler<Arc>::bearing(at, 1);
        Crossing p{{tx_c, rx_c}, {abs(tx_s), abs(rx_s)}, {}, {}, {}};
        p.x = place_.start.x + t * place_.step.x;
        p.y = place_.start.y + t * place_.step.y;
        if constexpr (Arc) {
            const Ellipse ellipse{cell_.distance, curve_.excess};
            const double flatness = ellipse.flatness();
            const Point centre = Point{cell_.distance / 2, 0} - cell_.origin;
            const Vec gx = p.x, gy = p.y, size = gx * gx + gy * gy;
            p.sin_bistatic = 2 * flatness *
                             (cell_.distance / (ellipse.major() + cell_.distance / 2)) * gx * gy *
                             size;
            p.x = ellipse.major() * (gx * gx - gy * gy) / size + centre.x;
            p.y = 2 * ellipse.minor() * gx * gy / size + centre.y;
        } else {
            p.sin_bistatic = sin_bistatic_[0] + t * (sin_bistatic_[1] - sin_bistatic_[0]);
        }
        p.sin_bistatic = abs(p.sin_bistatic) * at.scale[0] * at.scale[1];
        return p;
    }

    // Green's theorem: the power swept by the part of the piece on which F is below the crossing's.
    [[nodiscard, gnu::always_inline]] Vec area_below(Vec t) const {
        const double weight = piece_.rises() ? density_ : -density_;
        if constexpr (Arc) {
            std::array<double, lanes> area;
            store(area.data(), t);
            for (double& each : area) each = cell_.swept_area(curve_, each);
            return weight * (load(area.data()) - cell_.swept_area(curve_, piece_.t_low));
        }
        return weight * cross(place_.start, place_.step) / 2 * (t - piece_.t_low);
    }

    const Cell& cell_;
    const BoundaryCurve& curve_;
    Piece piece_;
    Sweep place_;
    Both<double> sin_bistatic_;
    BoundaryDoppler<Arc> boundary_;
    double reach_, density_;
};

}  // namespace rssdpsd::RSSDPSD_SET
