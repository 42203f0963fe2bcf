// Which Gauss rule an interval needs for a given tolerance.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "integral/accumulator.hpp"
#include "numerics/gauss.hpp"

namespace rssdpsd {

// The error of n nodes falls as decay^(2n), where the decay is set by the nearest singularity.
struct GaussOrder {
    const GaussRule* rule;
    double decay;      // the slowest with which this rule meets the tolerance
    double variation;  // the largest ((b - a) / (b + a))² of a linear factor with such a decay
    double tail;       // the largest relative size of the highest coefficient that it then leaves
    double bare_tail;  // the same if the integrand has no zero nearby
};

struct GaussOrders {
    static constexpr std::size_t height = 7, most_nodes = 16;

    double rtol = 0;
    std::array<GaussOrder, height> orders{};
    double reach = 0;  // the longest last step of the root finder, in radians

    // The same for a distribution on a cell with this area over the square of its length. A
    // crossing's error in bearing sweeps an area that grows as that square.
    [[nodiscard]] double reach_for(double thickness) const {
        const double cube = std::max(thickness * rtol, 1e-16);
        return cube < reach * reach * reach ? std::cbrt(cube) : reach;
    }

    // Each thread keeps the last one that it asked for.
    static const GaussOrders& of(Quantity quantity, double rtol);
};

// Picks the first order to try. Neighbouring intervals are alike, so it learns from each failure.
class OrderChooser {
  public:
    explicit OrderChooser(const GaussOrders& gauss) : gauss_(gauss) {
        for (std::size_t i = 0; i < limit_.size(); ++i) limit_[i] = gauss.orders[i].variation;
    }

    // The lowest order that is trusted with this variation, or the top one.
    template <class V>
    [[nodiscard]] std::size_t level_for(V variation) const {
        std::size_t level = 0;
        while (level < limit_.size() && any(variation > V(limit_[level]))) ++level;
        return level;
    }

    // A failure far below an order's limit has some other cause, which its neighbours need not
    // share.
    void note_failure(std::size_t level, double variation) {
        if (level < limit_.size() && variation > 0.1 * gauss_.orders[level].variation)
            limit_[level] = 0.8 * variation;
    }

  private:
    const GaussOrders& gauss_;
    std::array<double, GaussOrders::height - 1> limit_{};
};

}  // namespace rssdpsd
