// First guesses for the crossings of a piece, in single precision: from a small table of F along
// it.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "integral/boundary_doppler.hpp"
#include "integral/crossing_table.hpp"

namespace rssdpsd::RSSDPSD_SET {

// F changes fastest where the curve passes closest to a vehicle. Even steps in z, with
// t = foot + gap z / (1 - |z|), are close there and widen as F flattens.
struct Spacing {
    double foot, gap;

    [[nodiscard]] double z(double t) const { return (t - foot) / (gap + std::abs(t - foot)); }
};

// A stretch of a piece, with the spacing of the vehicle that is nearer to it.
struct Stretch {
    Spacing spacing;
    double z_from, z_to;

    Stretch(Spacing passing, double from, double to) : spacing(passing) {
        const double nearest = std::clamp(passing.foot, std::min(from, to), std::max(from, to));
        spacing.gap = std::max(passing.gap, std::abs(nearest - passing.foot));
        z_from = spacing.z(from);
        z_to = spacing.z(to);
    }

    [[nodiscard]] double extent() const { return std::abs(z_to - z_from); }
};

template <bool Arc>
using RoughBoundary = BoundaryDoppler<Arc, RoughVec>;

[[gnu::always_inline]] inline std::array<Stretch, 2> stretches_of(
    const Both<SweepTerms<float>>& sweeps, const Piece& piece) {
    Both<Spacing> passing;
    Both<bool> matters;
    for (const int i : {0, 1}) {
        const auto& line = sweeps[i];
        const double per_pace = 1 / (line.pace + 1e-12);
        passing[i] = {-(line.x * line.step_x + line.y * line.step_y) * per_pace,
                      std::abs(2 * line.half_spin) * per_pace + 1e-9};
        matters[i] = line.f * line.half_spin != 0;
    }
    if (!matters[0]) passing[0] = passing[1];
    if (!matters[1]) passing[1] = passing[0];
    if (std::abs(passing[0].foot - passing[1].foot) < std::max(passing[0].gap, passing[1].gap)) {
        passing[0] = passing[1] = passing[passing[0].gap < passing[1].gap ? 0 : 1];
    }
    if ((passing[0].foot < passing[1].foot) != piece.rises()) std::swap(passing[0], passing[1]);
    const auto [t_min, t_max] = std::minmax(piece.t_low, piece.t_high);
    const double handover = std::clamp((passing[0].foot + passing[1].foot) / 2, t_min, t_max);
    return {Stretch(passing[0], piece.t_low, handover),
            Stretch(passing[1], handover, piece.t_high)};
}

// A block of frequencies times `unit`, each as high + low.
struct RoughRow {
    double unit = 1;
    std::array<float, block_size + rough_lanes> high{}, low{};

    void assign(std::span<const double> frequency, double largest) {
        unit = 1 / largest;
        for (std::size_t i = 0; i < frequency.size(); ++i) {
            high[i] = static_cast<float>(unit * frequency[i]);
            low[i] = static_cast<float>(unit * frequency[i] - high[i]);
        }
    }
};

// A table of F and its slope along a piece, from its lowest shift to its highest.
struct Knots {
    static constexpr std::size_t most = 48;

    std::size_t count;
    std::array<float, most> t, shift, slope;

    // Sets the count and each t.
    [[gnu::always_inline]] void place(const Both<SweepTerms<float>>& sweeps, const Piece& piece,
                                      std::size_t crossings) {
        const auto [first, second] = stretches_of(sweeps, piece);
        const double extent = first.extent() + second.extent() + 1e-300;
        // Eight knots to a unit of z make a guess good to 1e-3. Few crossings do not repay so many.
        const auto wanted =
            std::min(2 * crossings, static_cast<std::size_t>(std::min(32.0, 8 * extent)));
        count = (wanted + 2 + rough_lanes) / rough_lanes * rough_lanes;
        const auto rough = [](double x) { return RoughVec(static_cast<float>(x)); };
        const RoughVec stride = rough(extent) * (1 / static_cast<float>(count - 1));
        const float way = piece.rises() ? 1 : -1;
        for (std::size_t i = 0; i < count; i += rough_lanes) {
            const RoughVec travelled = (lane_numbers<float>() + static_cast<float>(i)) * stride;
            const auto early = travelled <= rough(first.extent());
            const auto pick = [&](double a, double b) { return select(early, rough(a), rough(b)); };
            const RoughVec z =
                pick(first.z_from, second.z_from - way * first.extent()) + way * travelled;
            store(&t[i], pick(first.spacing.foot, second.spacing.foot) +
                             pick(first.spacing.gap, second.spacing.gap) * z / (1.0F - abs(z)));
        }
    }

    template <bool Arc>
    [[gnu::always_inline]] void tabulate(const RoughBoundary<Arc>& boundary) {
        for (std::size_t i = 0, end = count; i < end; i += rough_lanes) {
            const DopplerSample<RoughVec> seen = boundary.sample(boundary.aim(load(&t[i])));
            store(&shift[i], seen.extreme - seen.deficit);
            store(&slope[i], seen.slope);
        }
    }
};

// Inverts the monotone rational interpolant of Gregory and Delbourgo (1982), which stays good at a
// turn of F. `frequency` ascends, and whole vectors are read from it and written to `guess`.
inline void interpolate(const Knots& knots, std::span<const float> frequency, RoughVec* guess) {
    std::size_t k = 0;
    for (std::size_t i = 0; i < frequency.size(); i += rough_lanes) {
        const float highest = frequency[std::min(i + rough_lanes, frequency.size()) - 1];
        const RoughVec target = min(load(frequency.data() + i), RoughVec(highest));
        RoughVec t0(knots.t[k]), f0(knots.shift[k]), d0(knots.slope[k]);
        RoughVec t1(knots.t[k + 1]), f1(knots.shift[k + 1]), d1(knots.slope[k + 1]);
        while (k + 2 < knots.count && knots.shift[k + 1] <= highest) {
            ++k;
            const auto on = target >= knots.shift[k];
            t0 = select(on, t1, t0), f0 = select(on, f1, f0), d0 = select(on, d1, d0);
            t1 = select(on, RoughVec(knots.t[k + 1]), t1);
            f1 = select(on, RoughVec(knots.shift[k + 1]), f1);
            d1 = select(on, RoughVec(knots.slope[k + 1]), d1);
        }
        const RoughVec width = t1 - t0, rise = f1 - f0, climb = target - f0;
        const RoughVec b = d0 * width * rise - climb * ((d0 + d1) * width - 2.0F * rise);
        const RoughVec c = 2.0F * climb * rise;
        *guess++ = t0 + rough_quotient(width * c, b, abs(b * b + 2.0F * c * (rise * rise - b)));
    }
}

}  // namespace rssdpsd::RSSDPSD_SET
