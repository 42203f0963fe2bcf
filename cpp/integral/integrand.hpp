// The integrands along one interval of a level curve, an interval to a lane.
//
// One vehicle, P, leads: its bearing A turns by 2 atan(u) from the interval's start. The other, Q,
// follows so that F stays level. Everything is a rational function of u and one square root, and is
// written as a change from the start, so that nothing cancels in a far or thin region.
//
// Interval::density is the paper's integrand f(ν, β), of "One integral" in docs/model.md:
//
//     f(ν, β) = r_T r_R / (|sin(β − α)| f_T |sin(α − γ_T)|),   r_T r_R by the sine rule.
//
// With α_L the bearing of Rx from Tx, the kernel's angles are these, in which P is Rx and Q is Tx
// when the variable is β. They swap roles where α is the better variable.
//
//     A of Tx = |α − α_L|           theta of Tx = |α − γ_T|
//     A of Rx = π − |β − α_L|       theta of Rx = |β − γ_R|       sin_bistatic = |sin(β − α)|
#pragma once

#include "geometry/cell.hpp"
#include "integral/crossing_table.hpp"

namespace rssdpsd::RSSDPSD_SET {

// One point of the interval. Sines are scaled by the denominators w and v.
template <class V>
struct QuadraturePoint {
    V u, w;          // A_P has turned by 2 atan(u); w = 1 + u^2
    V n, m, v;       // A_Q has turned by 2 atan(n / m); v = m^2 + n^2
    V root;          // w sin(theta_Q)
    V sin_p;         // w sin(A_P)
    V sin_q;         // v sin(A_Q)
    V sin_bistatic;  // w v sin(A_P + A_Q)
};

template <class V>
struct Angle {
    V cos, sin;

    // The sine and cosine after a turn by 2 atan(rise / run), times size = run^2 + rise^2.
    [[nodiscard]] V turned_sin(V run, V rise, V size) const {
        return sin * size + (rise + rise) * (cos * run - sin * rise);
    }
    [[nodiscard]] V turned_cos(V run, V rise, V size) const {
        return cos * size - (rise + rise) * (sin * run + cos * rise);
    }
};

// What all the intervals of a cell share, as vectors so that none need be made in a loop.
template <class V>
struct VehicleVectors {
    Both<V> turn;
    Both<V> along, across, turned_along, turned_across;  // the heading, and it times the turn
    Both<V> gain;  // of the other's cos(theta) in this one's, times twice the other's turn
    V ratio;       // f[0] / f[1]

    explicit VehicleVectors(const Both<VehicleFrame>& frame) : ratio(frame[0].f / frame[1].f) {
        for (const int i : {0, 1}) {
            const VehicleFrame &own = frame[i], &other = frame[1 - i];
            turn[i] = own.turn;
            along[i] = own.heading.x, turned_along[i] = own.turn * own.heading.x;
            across[i] = own.heading.y, turned_across[i] = own.turn * own.heading.y;
            gain[i] = -2 * other.turn * (own.f / other.f);
        }
    }

    // A vehicle's bearing A at a crossing.
    [[nodiscard]] Angle<V> bearing(int i, const Crossing<V>& p) const {
        return {along[i] * p.c[i] - turned_across[i] * p.s[i],
                across[i] * p.c[i] + turned_along[i] * p.s[i]};
    }
};

template <class V>
struct Interval {
    MaskOf<V> tx_leads;
    Angle<V> p, q, bistatic;  // A_P, A_Q and their sum, at the start
    V s;                      // sin(theta_Q) at the start
    V c;                      // 2 cos(theta_Q) there, signed by the way that A_Q turns with theta_Q
    V a, b;                   // n = u (a + b u): w times the fall in cos(theta_Q), signed likewise
    V end;                    // u at the far end
    V s_end;                  // sin(theta_Q) there

    [[gnu::always_inline]] void set(const VehicleVectors<V>& vehicles, const Crossing<V>& from,
                                    const Crossing<V>& to) {
        // The integrand is singular where Q looks along its heading, so Q is further from doing so.
        const auto clearance = [&](int i) {
            const V least = min(from.s[i], to.s[i]) + 1e-30;
            return least * least;
        };
        tx_leads = vehicles.ratio * clearance(0) <= clearance(1);
        const Angle<V> tx = vehicles.bearing(0, from), rx = vehicles.bearing(1, from);
        p = {lead(tx.cos, rx.cos), lead(tx.sin, rx.sin)};
        q = {lead(rx.cos, tx.cos), lead(rx.sin, tx.sin)};
        bistatic = {tx.cos * rx.cos - tx.sin * rx.sin, from.sin_bistatic};
        const V turn_p = lead(vehicles.turn[0], vehicles.turn[1]);
        const V turn_q = lead(vehicles.turn[1], vehicles.turn[0]);
        s = lead(from.s[1], from.s[0]);
        c = (turn_q + turn_q) * lead(from.c[1], from.c[0]);
        s_end = lead(to.s[1], to.s[0]);
        const V c0 = lead(from.c[0], from.c[1]), s0 = turn_p * lead(from.s[0], from.s[1]);
        const V c1 = lead(to.c[0], to.c[1]), s1 = turn_p * lead(to.s[0], to.s[1]);
        const V gain = lead(vehicles.gain[0], vehicles.gain[1]);
        a = gain * s0, b = gain * c0;
        const V sine = c0 * s1 - s0 * c1, cosine = c0 * c1 + s0 * s1;
        end = sine / (1.0 + cosine);
        if (any(cosine < -0.5)) [[unlikely]] {
            const V wide = turn_p * copysign((1.0 - cosine) / (abs(sine) + 1e-17), c0 - c1);
            end = select(cosine < -0.5, wide, end);
        }
    }

    // The first where Tx leads, else the second.
    [[nodiscard]] V lead(V first, V second) const { return select(tx_leads, first, second); }

    // w sin(theta_Q).
    [[nodiscard, gnu::always_inline]] V root_at(V u) const {
        const V w = 1.0 + u * u, n = u * (a + b * u), sw = s * w;
        return square_root(max(sw * sw + n * (c * w - n), V(1e-36)));
    }

    [[nodiscard, gnu::always_inline]] QuadraturePoint<V> at(V u) const { return at(u, root_at(u)); }

    [[nodiscard, gnu::always_inline]] QuadraturePoint<V> at(V u, V root) const {
        const V w = 1.0 + u * u, n = u * (a + b * u);
        const V m = s * w + root, v = m * m + n * n;
        return {u,
                w,
                n,
                m,
                v,
                root,
                p.sin + u * ((p.cos + p.cos) - p.sin * u),
                q.turned_sin(m, n, v),
                bistatic.turned_sin(m - u * n, n + u * m, w * v)};
    }

    // The joint density of Doppler shift and A_P is d^2 sin(A_P) sin(A_Q) / (sin^3(A_P + A_Q)
    // f_Q sin(theta_Q)) in area per Hz and radian. This is it per unit of u, over 2 d^2 / f_Q.
    [[nodiscard, gnu::always_inline]] static V density(const QuadraturePoint<V>& here) {
        const V size = here.w * here.v;
        return (here.sin_p * here.sin_q) * (size * size) /
               ((here.sin_bistatic * here.sin_bistatic) * (here.sin_bistatic * here.root));
    }

    // The rate at which the area between the curve and its chord grows with u, over ±2 d, given the
    // distances of the start from both vehicles.
    [[nodiscard, gnu::always_inline]] V sliver(const QuadraturePoint<V>& here, V range_p,
                                               V range_q) const {
        const V by_q = (range_q * here.sin_q) * (here.n * here.m) * (here.w * here.w);
        const V by_p = (range_p * here.sin_p) * (here.u * pace(here.u)) * (here.v * here.v);
        return (by_q * here.root - by_p) /
               ((here.sin_bistatic * here.sin_bistatic) * (here.w * here.root));
    }

    // A of Tx, then of Rx.
    [[nodiscard]] Both<Angle<V>> bearings(const QuadraturePoint<V>& here) const {
        const V cos_p = p.turned_cos(V(1), here.u, here.w) / here.w;
        const V cos_q = q.turned_cos(here.m, here.n, here.v) / here.v;
        const V sin_p = here.sin_p / here.w, sin_q = here.sin_q / here.v;
        return {
            {{lead(cos_p, cos_q), lead(sin_p, sin_q)}, {lead(cos_q, cos_p), lead(sin_q, sin_p)}}};
    }

    // The point at u. The interval must start at `from`.
    [[nodiscard]] Crossing<V> crossing(const Cell& cell, const Crossing<V>& from, V u) const {
        const QuadraturePoint<V> here = at(u);
        const V per_w = 1.0 / here.w;
        const Angle<V> start{lead(from.c[0], from.c[1]), lead(from.s[0], from.s[1])};
        const V rise = u * lead(cell.frame[0].turn, cell.frame[1].turn);
        const V cp = start.turned_cos(V(1), rise, here.w) * per_w;
        const V sp = abs(start.turned_sin(V(1), rise, here.w)) * per_w;
        const V fall = here.n * lead(cell.frame[1].turn, cell.frame[0].turn) * per_w;
        const V cq = lead(from.c[1], from.c[0]) - fall, sq = here.root * per_w;
        const V sine = abs(here.sin_bistatic) * per_w / here.v;
        const auto [tx, rx] = bearings(here);
        const V range = cell.distance * rx.sin / sine;
        return {{lead(cp, cq), lead(cq, cp)},
                {lead(sp, sq), lead(sq, sp)},
                sine,
                range * tx.cos - cell.origin.x,
                range * tx.sin - cell.origin.y};
    }

    // Far from both vehicles a level curve is almost a ray, and the difference of its ends'
    // bearings is mostly rounding. The bistatic angle still changes, so one Newton step on it mends
    // `end`.
    void match_bistatic_angle(V sin_bistatic_at_end) {
        const QuadraturePoint<V> here = at(end);
        const V rate = 2.0 * bistatic.cos * (1.0 + pace(end) / here.root) / here.w;
        const V step = (sin_bistatic_at_end - here.sin_bistatic / (here.w * here.v)) / rate;
        end += select((bistatic.sin < 0.01 * abs(rate)) & (abs(step) < 1e-13), step, V(0));
    }

  private:
    // dA_Q / dA_P, times the root.
    [[nodiscard, gnu::always_inline]] V pace(V u) const {
        return 0.5 * a + u * (b - (0.5 * a) * u);
    }
};

}  // namespace rssdpsd::RSSDPSD_SET
