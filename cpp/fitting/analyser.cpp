// The distribution function C is piecewise linear, with a change of slope J_k at each node g_k.
// Smoothing only rounds those corners:
//
//     G(x) = C(x) + σ Σ_k J_k ρ(|x − g_k|/σ),    ρ(z) = ∫ Q from z on
//
// with Q the kernel's upper tail. So an edge needs the nodes within the kernel's reach of it,
// and σ = 0 is no special case.
#include "fitting/analyser.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

// Columns are taken in blocks whose sums stay in registers. One holds a road's power and its sides.
constexpr std::size_t block_of_slopes = 10;

// The distribution functions of some columns. Column 0 is the power, and the others its
// derivatives.
template <std::size_t width>
struct Distribution {
    using Block = std::array<double, width>;

    // At each node. The slope is that of the step above it.
    std::vector<Block> value, slope, jump;

    void assign(std::span<const double> grid, std::span<const double> power,
                std::span<const double> jacobian, std::size_t first_column, std::size_t used) {
        for (auto* table : {&value, &slope, &jump}) table->resize(grid.size());
        const std::size_t derivatives = jacobian.size() / power.size();
        Block total{}, before{}, held{};
        for (std::size_t node = 0; node < grid.size(); ++node) {
            double per_hertz = 0;
            if (node < power.size()) {
                per_hertz = 1 / (grid[node + 1] - grid[node]);
                for (std::size_t c = 0, column = first_column; c < used; ++c, ++column)
                    held[c] = column == 0 ? power[node] : jacobian[node * derivatives + column - 1];
            }
            Block after{}, change{};
            for (std::size_t c = 0; c < width; ++c) {
                after[c] = held[c] * per_hertz;
                change[c] = after[c] - before[c];
            }
            value[node] = total;
            slope[node] = before = after;
            jump[node] = change;
            for (std::size_t c = 0; c < width; ++c) total[c] += held[c];
        }
    }
};

// Fills one block of columns, and with the first, the derivatives by the analyser's parameters.
template <std::size_t width>
void observe_block(const Analyser& analyser, std::span<const double> grid,
                   std::span<const double> power, std::span<const double> jacobian,
                   std::size_t first_column, std::span<const double> edges,
                   std::span<double> bins) {
    const std::size_t columns = 1 + jacobian.size() / power.size(), count = edges.size() - 1;
    const std::size_t used = std::min(width, columns - first_column);
    const double per_scale = 1 / analyser.scale, sigma = analyser.sigma / analyser.scale;
    const Tail& kernel = *analyser.kernel;
    const double reach = kernel.reach() * sigma, per_sigma = 1 / sigma;
    auto& cdf = scratch<Distribution<width>>();
    cdf.assign(grid, power, jacobian, first_column, used);
    std::array<double, width> below{};
    std::array<double, analyser_parameters> rates_below{};
    std::size_t passed = 0, first = 0;
    for (std::size_t edge = 0; edge <= count; ++edge) {
        if (edge % 1024 == 1023) checkpoint();
        const double x = (edges[edge] - analyser.offset) / analyser.scale;
        while (passed < grid.size() && grid[passed] <= x) ++passed;
        while (first < grid.size() && grid[first] <= x - reach) ++first;

        std::array<double, width> here{};
        double by_x = 0, by_sigma = 0;
        for (std::size_t k = first; k < grid.size() && grid[k] < x + reach; ++k) {
            const double z = std::abs(x - grid[k]) * per_sigma;
            const Tail::Value tail = kernel.at(z);
            const auto& jump = cdf.jump[k];
            for (std::size_t c = 0; c < width; ++c) here[c] += tail.integral * jump[c];
            by_x += (k < passed ? -tail.q : tail.q) * jump[0];
            by_sigma += (tail.integral + z * tail.q) * jump[0];
        }
        for (double& rounding : here) rounding *= sigma;
        if (passed > 0) {
            const auto &value = cdf.value[passed - 1], &slope = cdf.slope[passed - 1];
            for (std::size_t c = 0; c < width; ++c)
                here[c] += value[c] + slope[c] * (x - grid[passed - 1]);
            by_x += slope[0];
        }
        const std::array rates{-by_x * per_scale, by_sigma * per_scale,
                               -(by_x * x + by_sigma * sigma) * per_scale};
        for (std::size_t c = 0; edge > 0 && c < used; ++c)
            bins[(first_column + c) * count + edge - 1] = here[c] - below[c];
        for (std::size_t c = 0; edge > 0 && first_column == 0 && c < rates.size(); ++c)
            bins[(columns + c) * count + edge - 1] = rates[c] - rates_below[c];
        below = here;
        rates_below = rates;
    }
}

}  // namespace

void observe(const Analyser& analyser, std::span<const double> grid, std::span<const double> power,
             std::span<const double> jacobian, std::span<const double> edges,
             std::span<double> bins) {
    if (!std::isfinite(power[0] + analyser.sigma / analyser.scale + analyser.offset)) {
        std::ranges::fill(bins, std::numeric_limits<double>::quiet_NaN());
    } else if (jacobian.empty()) {
        observe_block<1>(analyser, grid, power, jacobian, 0, edges, bins);
    } else {
        for (std::size_t first = 0; first <= jacobian.size() / power.size();
             first += block_of_slopes)
            observe_block<block_of_slopes>(analyser, grid, power, jacobian, first, edges, bins);
    }
}

void observe_line(const Tail& kernel, double position, double sigma, std::span<const double> edges,
                  std::span<double> bins) {
    const std::size_t count = edges.size() - 1;
    std::array<double, 3> below{};
    for (std::size_t edge = 0; edge <= count; ++edge) {
        const double x = edges[edge] - position;
        std::array<double, 3> here{x > 0 ? 1.0 : 0.0, 0, 0};
        if (std::abs(x) < kernel.reach() * sigma) {
            const double z = x / sigma;
            const Tail::Value tail = kernel.at(std::abs(z));
            here = {x > 0 ? 1 - tail.q : tail.q, -tail.density / sigma, -z * tail.density / sigma};
        }
        for (std::size_t c = 0; edge > 0 && c < here.size(); ++c) {
            bins[c * count + edge - 1] += here[c] - below[c];
        }
        below = here;
    }
}

}  // namespace rssdpsd
