// The Doppler shift and its derivatives along one curve of the boundary, in either precision.
#pragma once

#include "geometry/cell.hpp"
#include "numerics/simd.hpp"

namespace rssdpsd::RSSDPSD_SET {

template <class V>
struct DopplerSample {
    // F = extreme - deficit, with extreme = ±f[0] ± f[1]. Far along a road the deficit is tiny, and
    // kept apart it stays precise.
    V extreme, deficit;
    V slope, bend;   // dF/dt, and half its derivative
    V squared_rate;  // the square of the fastest relative change of the sweeps with t

    [[nodiscard]] V miss(V target) const { return (extreme - target) - deficit; }

    [[nodiscard]] V halley_step(V off) const { return off * slope / (off * bend - slope * slope); }

    [[nodiscard]] V slope_after(V step) const { return slope + (step + step) * bend; }

    // Halley's method leaves about the cube of this step, measured against the scale of F's bends.
    [[nodiscard]] auto is_short(V step, double reach) const {
        const V steep = slope * slope, curvature = bend + bend;
        return step * step * (squared_rate * steep + curvature * curvature) < reach * reach * steep;
    }
};

// One vehicle's sweep along a curve, and its shift as f + rest.
template <class T>
struct SweepTerms {
    T x, y, step_x, step_y;
    T f, rest, half_shift, pull, half_spin, pace;

    // Shifts are multiplied by `unit`. In single precision that must bring them below 1.
    void set(const Cell& cell, const BoundaryCurve& curve, int vehicle, double unit) {
        const auto [start, step] = curve.sweep[vehicle];
        const double exact = unit * cell.frame[vehicle].f;
        const double spin = (curve.is_arc() ? 2 : 1) * cross(start, step);
        x = T(start.x), y = T(start.y), step_x = T(step.x), step_y = T(step.y);
        // Rounded to a multiple of 2^-23, so that every extreme is exact.
        f = std::is_same_v<T, float> ? T(exact + 1) - 1 : T(exact);
        rest = T(exact - f), half_shift = T(exact / 2), pull = T(-exact * spin);
        half_spin = T(spin / 2), pace = T(dot(step, step));
    }
};

template <bool Arc, class V>
struct BoundaryDoppler {
    using T = ScalarOf<V>;

    // Where both sweeps point, and 1 / |sweep| on a straight curve or its square on an arc.
    struct Aim {
        Both<V> x, y, scale;
    };

    const Both<SweepTerms<T>>& line;

    // For a point whose scale is known.
    [[nodiscard, gnu::always_inline]] Aim aim(V t, const Both<V>& scale) const {
        return {{line[0].x + t * line[0].step_x, line[1].x + t * line[1].step_x},
                {line[0].y + t * line[0].step_y, line[1].y + t * line[1].step_y},
                scale};
    }

    [[nodiscard, gnu::always_inline]] Aim aim(V t) const {
        Aim at = aim(t, {});
        const Both<V> size{at.x[0] * at.x[0] + at.y[0] * at.y[0],
                           at.x[1] * at.x[1] + at.y[1] * at.y[1]};
        at.scale =
            Arc ? Both<V>{T(1) / size[0], T(1) / size[1]} : reciprocal_roots(size[0], size[1]);
        return at;
    }

    // The same a short step further on, where the binomial series needs no new root.
    [[nodiscard, gnu::always_inline]] Aim advance(const Aim& from, V step) const {
        Aim at;
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            at.x[i] = from.x[i] + step * line[i].step_x;
            at.y[i] = from.y[i] + step * line[i].step_y;
            const V size = at.x[i] * at.x[i] + at.y[i] * at.y[i], old = from.scale[i];
            const V e = fnma(size, old * old, V(1));
            at.scale[i] = Arc ? V(1) / size : old + old * e * (0.5 + e * (0.375 + e * 0.3125));
        }
        return at;
    }

    // cos(theta) and sin(theta).
    [[nodiscard, gnu::always_inline]] static Both<V> bearing(const Aim& at, int i) {
        const V x = at.x[i], y = at.y[i];
        return {(Arc ? x * x - y * y : x) * at.scale[i], (Arc ? (x + x) * y : y) * at.scale[i]};
    }

    [[nodiscard, gnu::always_inline]] DopplerSample<V> sample(const Aim& at) const {
        Both<DopplerSample<V>> own;
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            const SweepTerms<T>& l = line[i];
            const auto [c, s] = bearing(at, i);
            const V per_size = Arc ? at.scale[i] : at.scale[i] * at.scale[i];
            // 1 - |c| cancels; putting it back through s^2 = 2 v - v^2 restores its precision.
            const V v = V(1) - abs(c), sign = bitofsign(c);
            own[i].extreme = V(l.f) ^ sign;
            own[i].deficit = fms(V(l.half_shift), s * s + v * v, V(l.rest)) ^ sign;
            const V pull = l.pull * per_size;
            const V growth = at.x[i] * l.step_x + at.y[i] * l.step_y;
            own[i].slope = pull * s;
            own[i].bend = (pull * per_size) * (c * l.half_spin - s * growth);
            own[i].squared_rate = l.pace * per_size;
        }
        return {own[0].extreme + own[1].extreme, own[0].deficit + own[1].deficit,
                own[0].slope + own[1].slope, own[0].bend + own[1].bend,
                own[0].squared_rate + own[1].squared_rate};
    }
};

}  // namespace rssdpsd::RSSDPSD_SET
