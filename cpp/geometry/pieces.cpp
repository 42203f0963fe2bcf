// dF/dt is the sum of one term per vehicle, and within a cell neither changes sign. With (x, y) a
// sweep, q = x^2 + y^2 and k = f cross(start, step), a term is -k y / q^(3/2) on a straight curve
// and -4 k x y / q^2 on an arc. If the signs differ, F turns where the magnitudes are equal, which
// is at the roots of a polynomial. Descartes' rule of signs isolates them all, with no sampling.
#include "geometry/pieces.hpp"

#include <array>

namespace rssdpsd {
namespace {

// A number for each vehicle's side of an equation, in one register.
using Sides [[gnu::vector_size(16)]] = double;

// Coefficients of (1 - t)^(n - i) t^i, which multiply like those of an ordinary polynomial.
template <std::size_t Size>
using Polynomial = std::array<Sides, Size>;

template <std::size_t A, std::size_t B>
Polynomial<A + B - 1> operator*(const Polynomial<A>& a, const Polynomial<B>& b) {
    Polynomial<A + B - 1> product{};
    for (std::size_t i = 0; i < A; ++i) {
        for (std::size_t j = 0; j < B; ++j) product[i + j] += a[i] * b[j];
    }
    return product;
}

// The coefficients of one side less the other.
using Balance = std::array<double, 9>;

// The one root in (0, 1) of a balance with one change of sign.
double only_root(const Balance& balance, double first_sign) {
    double low = 0, high = 1, t = 0.5;
    for (int round = 0; round < 60; ++round) {
        double value = balance[8], along = 0, across = 0, power = 1;
        for (int i = 7; i >= 0; --i) {
            along = along * t + value;
            across = across * t + (8 - i) * balance[i] * power;
            power *= 1 - t;
            value = value * t + balance[i] * power;
        }
        (value * first_sign > 0 ? low : high) = t;
        const double step = value / (along - across);
        // F is stationary here, so its error is the square of this one. Beside an end the balance
        // can have a mirror root, which makes the steps short long before they converge.
        if (std::abs(step) < 1e-5 * t * (1 - t)) return std::clamp(t - step, 0.0, 1.0);
        t = t - step > low && t - step < high && round % 8 != 7 ? t - step : (low + high) / 2;
    }
    return t;
}

class Cutter {
  public:
    Cutter(Cell& cell, std::size_t index)
        : cell_(cell), curve_(cell.curves[index]), index_(index), shift_(curve_.shift[0]) {
        for (const int vehicle : {0, 1}) {
            const Sweep& sweep = curve_.sweep[vehicle];
            pull_[vehicle] = cell.frame[vehicle].f * cross(sweep.start, sweep.step);
        }
    }

    void run() {
        if (pull_[0] * pull_[1] < 0) isolate(0, 1, 0);
        cut(1, curve_.shift[1]);
    }

  private:
    // The two sides of the equation of the magnitudes, cleared of its denominators, on [from, to].
    [[nodiscard]] Polynomial<9> sides(double from, double to) const {
        const Both<Point> a{curve_.sweep[0].at(from), curve_.sweep[1].at(from)};
        const Both<Point> b{curve_.sweep[0].at(to), curve_.sweep[1].at(to)};
        const auto sizes = [](double first, double second) {
            return Sides{std::abs(first), std::abs(second)};
        };
        const Sides k = sizes(pull_[0], pull_[1]) / (std::abs(pull_[0]) + std::abs(pull_[1]));
        const auto of_other = [](const Both<Point>& c, const Both<Point>& d) {
            return Sides{dot(c[1], d[1]), dot(c[0], d[0])};
        };
        const Polynomial<3> q{of_other(a, a), 2 * of_other(a, b), of_other(b, b)};
        const Polynomial<2> y{k * sizes(a[0].y, a[1].y), k * sizes(b[0].y, b[1].y)};
        if (!curve_.is_arc()) return (y * y * q) * (q * q);
        const Polynomial<2> x{sizes(a[0].x, a[1].x), sizes(b[0].x, b[1].x)};
        return (x * y * Polynomial<3>{Sides{1, 1}, Sides{2, 2}, Sides{1, 1}}) * (q * q);
    }

    void isolate(double from, double to, int depth) {
        const Polynomial<9> both = sides(from, to);
        Balance balance;
        int changes = 0;
        double first = 0, last = 0;
        for (std::size_t i = 0; i < balance.size(); ++i) {
            const double noise = 1e-14 * (std::abs(both[i][0]) + std::abs(both[i][1]));
            balance[i] = both[i][0] - both[i][1];
            if (std::abs(balance[i]) <= noise) continue;
            const double sign = std::copysign(1.0, balance[i]);
            if (first == 0) first = sign;
            changes += sign * last < 0 ? 1 : 0;
            last = sign;
        }
        const bool is_resolved = changes == 0 || (changes == 1 && is_gentle(from, to));
        if (!is_resolved && depth < 45 && --halvings_left_ > 0) {
            // Off centre, so that the turn of a symmetric scene is not at the end of a part.
            const double middle = from + 0.47 * (to - from);
            isolate(from, middle, depth + 1);
            return isolate(middle, to, depth + 1);
        }
        if (first * sign_ < 0) cut_at_turn(from);
        if (first * last < 0) cut_at_turn(from + (to - from) * only_root(balance, first));
        if (last != 0) sign_ = last;
    }

    // Whether the ranges change little enough for Newton's method on the polynomial to be quick.
    [[nodiscard]] bool is_gentle(double from, double to) const {
        for (const Sweep& sweep : curve_.sweep) {
            const Point a = sweep.at(from), b = sweep.at(to);
            if (dot(a, a) > 400 * dot(b, b) || dot(b, b) > 400 * dot(a, a)) return false;
        }
        return true;
    }

    void cut_at_turn(double t) {
        if (t > t_ && t < 1) cut(t, cell_.shift_at({curve_.bearing(0, t), curve_.bearing(1, t)}));
    }

    void cut(double t, double shift) {
        cell_.pieces.push_back(shift_ <= shift ? Piece{index_, t_, t, shift_, shift}
                                               : Piece{index_, t, t_, shift, shift_});
        t_ = t;
        shift_ = shift;
    }

    Cell& cell_;
    const BoundaryCurve& curve_;
    std::size_t index_;
    Both<double> pull_{};
    double t_ = 0, shift_;  // where the next piece starts
    double sign_ = 0;       // of the balance, so far
    int halvings_left_ = 400;
};

}  // namespace

void add_monotone_pieces(Cell& cell, std::size_t index) { Cutter(cell, index).run(); }

}  // namespace rssdpsd
