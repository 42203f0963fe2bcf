// A cell: a part of a region in which the integrand is smooth and each level curve is one line.
//
// It lies on one side of the sight line, of both headings, and of every knot of an antenna. With
// theta the unsigned angle from a heading, F = f[0] cos(theta[0]) + f[1] cos(theta[1]) then falls
// in both angles, and all its extrema lie on the boundary.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "geometry/outline.hpp"

namespace rssdpsd {

// As std::nextafter towards infinity for a finite number other than -0, if `wanted`. It has no
// branch, which rounding would decide at random.
inline double next_above(double x, bool wanted) {
    const auto bits = std::bit_cast<std::int64_t>(x);
    return std::bit_cast<double>(bits + (x < 0 ? -1 : 1) * static_cast<std::int64_t>(wanted));
}

// An antenna's gain between two of its knots: exp(log_gain + slope (A - middle)).
struct Lobe {
    Point middle{0, 1};
    double log_gain = 0, slope = 0;
};

// A vehicle, within one cell.
struct VehicleFrame : Terminal {
    double turn = 1;  // A = heading + turn theta
    Lobe lobe;

    // From (cos A, sin A) to (cos theta, sin theta).
    [[nodiscard]] Point fold(Point view) const {
        return {dot(heading, view), turn * cross(heading, view)};
    }
    [[nodiscard]] Point unfold(Point folded) const {
        return folded.x * heading + turn * folded.y * Point{-heading.y, heading.x};
    }
};

// A vector that is linear in the parameter t of a curve, 0 <= t <= 1.
struct Sweep {
    Point start, step;

    [[nodiscard]] Point at(double t) const { return start + t * step; }
};

// A part of the boundary. On a straight curve each sweep points along theta, and on an arc of an
// ellipse along theta / 2. A vehicle on the boundary is a straight curve of no length, on which
// its own bearing turns.
struct BoundaryCurve {
    Both<Sweep> sweep;
    Both<double> shift;  // F at t = 0 and t = 1, bit for bit as on the neighbouring curves
    Both<double>
        sin_bistatic;  // straight: sin(A[0] + A[1]) |sweep[0]| |sweep[1]| at t = 0 and t = 1
    Sweep place;       // straight: position from the cell's origin; arc: Ellipse::half_anomaly
    int source = no_source;
    double excess = 0;

    [[nodiscard]] bool is_arc() const { return excess > 0; }
    // (cos theta, sin theta) of a vehicle.
    [[nodiscard]] Point bearing(int vehicle, double t) const {
        const Point v = sweep[vehicle].at(t);
        return is_arc() ? Point{v.x * v.x - v.y * v.y, 2 * v.x * v.y} / dot(v, v) : unit(v);
    }
};

// A part of a curve on which F rises from t_low to t_high. It holds low <= F < high.
struct Piece {
    std::size_t curve;
    double t_low, t_high, low, high;

    // Along the boundary, counter-clockwise.
    [[nodiscard]] bool rises() const { return t_low < t_high; }
};

struct Cell {
    double distance = 0;
    Both<VehicleFrame> frame;
    double side = 1;
    double density = 1;  // the region's, times the gains in the middle of both lobes
    PathLoss path_loss;

    const Outline* outline = nullptr;  // the boundary as it was cut
    Point origin;  // a point of the boundary in Tx's frame; areas are swept from it
    std::vector<BoundaryCurve> curves;
    std::vector<Piece> pieces;
    Point extent;  // the furthest that a vertex is from the origin, in x and in y
    double area = 0;
    double rounding_error = 0;  // the area that rounding of the coordinates leaves unknown

    // Whether the power of a scatterer depends on where in the cell it lies.
    [[nodiscard]] bool is_weighted() const {
        return path_loss.exponent != 0 || frame[0].lobe.slope != 0 || frame[1].lobe.slope != 0;
    }
    // F from each vehicle's (cos theta, sin theta). The density can be infinite at ±f[0] ± f[1], so
    // F is rounded only once beside those, and upward: a frequency is then below the result just
    // when the kernels, which never round F, find it so. Less than 1e-22 holds no power that
    // counts.
    [[nodiscard]] double shift_at(const Both<Point>& folded) const {
        double extreme = 0, deficit = 0;
        for (const int i : {0, 1}) {
            const auto [c, s] = folded[i];
            const double f = std::copysign(frame[i].f, c), versine = 1 - std::abs(c);
            extreme += f;
            deficit += f / 2 * (s * s + versine * versine);
        }
        const double shift = extreme - deficit;
        return next_above(shift, (extreme - shift) - deficit > 1e-22 * largest_shift());
    }
    // The lowest and highest F.
    [[nodiscard]] Both<double> shift_range() const;
    [[nodiscard]] double largest_shift() const { return frame[0].f + frame[1].f; }

    [[nodiscard]] Point position(const BoundaryCurve& curve, double t) const;
    // The signed area between the origin and the curve from 0 to t.
    [[nodiscard]] double swept_area(const BoundaryCurve& curve, double t) const;

    // Sets the boundary, from `outline` on. What precedes it must be set.
    void set_boundary(const Outline& edges);
};

}  // namespace rssdpsd
