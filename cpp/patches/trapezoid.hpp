// The arithmetic of TrapezoidShape. Only *.simd.cpp files may include this.
#pragma once

#include "numerics/simd.hpp"
#include "patches/shapes.hpp"

namespace rssdpsd::RSSDPSD_SET {

// One number for each power of x, from 0 to 3.
using Cubic = std::array<Vec, 4>;

// Finds the cubic that gives trapezoids any first four moments, a trapezoid to a lane.
class MomentMatcher {
  public:
    // The normal equations are a Hankel matrix of the trapezoid's own moments, factored as L D L'.
    explicit MomentMatcher(const Both<Vec>& corner) {
        std::array<Vec, 7> moment;
        Vec of_rise(1), of_fall(1);
#pragma GCC unroll 7
        for (int k = 0; k < 7; ++k) {
            of_rise *= corner[0], of_fall = of_fall * corner[1] + 1.0;
            moment[k] = (of_fall - of_rise) * (1.0 / ((k + 1) * (k + 2)));
        }
        area = moment[0];
#pragma GCC unroll 4
        for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 4
            for (int i = j; i < 4; ++i) {
                Vec sum = moment[i + j];
#pragma GCC unroll 3
                for (int k = 0; k < j; ++k) sum -= factors_[k][i] * factors_[j][k];
                factors_[j][i] = i == j ? 1.0 / sum : sum;
                if (i > j) factors_[i][j] = sum * factors_[j][j];
            }
        }
    }

    [[nodiscard, gnu::always_inline]] Cubic cubic_for(Cubic moments) const {
#pragma GCC unroll 3
        for (int i = 1; i < 4; ++i) {
#pragma GCC unroll 3
            for (int k = 0; k < i; ++k) moments[i] -= factors_[i][k] * moments[k];
        }
#pragma GCC unroll 4
        for (int i = 3; i >= 0; --i) {
            moments[i] *= factors_[i][i];
#pragma GCC unroll 3
            for (int k = i + 1; k < 4; ++k) moments[i] -= factors_[k][i] * moments[k];
        }
        return moments;
    }

    Vec area;  // of the trapezoid, whose height is 1

  private:
    // L is below the diagonal, 1/D on it, and D L' above it.
    std::array<Cubic, 4> factors_;
};

// One trapezoid times each power of x, at a vector of frequencies.
class TrapezoidBasis {
  public:
    explicit TrapezoidBasis(const TrapezoidShape& shape)
        : low_(shape.low),
          per_width_(1 / shape.width),
          corner_(shape.corner),
          rise_(1 / corner_[0]),
          fall_(1 / (1 - corner_[1])) {}

    // Per Hz.
    [[nodiscard, gnu::always_inline]] Cubic density(Vec frequency) const {
        const Vec x = x_of(frequency), height = per_width_ * height_at(x);
        return {height, height * x, height * (x * x), height * x * (x * x)};
    }

    // By parts: the trapezoid's slope is constant on its two ramps, and 0 between them.
    [[nodiscard, gnu::always_inline]] Cubic distribution(Vec frequency) const {
        const Vec x = x_of(frequency), up = min(x, Vec(corner_[0])), down = max(x, Vec(corner_[1]));
        const Vec fallen = (down - corner_[1]) * fall_;
        // The last is (down^n - corner^n)/(down - corner), as a sum that cannot cancel.
        Vec outer = height_at(x), of_rise = up * rise_, of_fall(1);
        double of_corner = 1;
        Cubic found;
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) {
            of_corner *= corner_[1];
            outer *= x, of_rise *= up, of_fall = of_fall * down + of_corner;
            found[k] = (1.0 / (k + 1)) * outer +
                       (1.0 / ((k + 1) * (k + 2))) * (fallen * of_fall - of_rise);
        }
        return found;
    }

  private:
    [[nodiscard, gnu::always_inline]] Vec x_of(Vec frequency) const {
        return min(max((frequency - low_) * per_width_, Vec(0)), Vec(1));
    }
    [[nodiscard, gnu::always_inline]] Vec height_at(Vec x) const {
        return min(min(x * rise_, (1.0 - x) * fall_), Vec(1));
    }

    double low_, per_width_;
    Both<double> corner_;
    double rise_, fall_;
};

}  // namespace rssdpsd::RSSDPSD_SET
