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
#include <vector>

#include "numerics/elementary.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// Columns are taken in blocks whose sums stay in registers. One holds a road's power and its sides.
constexpr std::size_t block_vectors = (10 + lanes - 1) / lanes, block_width = block_vectors * lanes;
using Block = std::array<Vec, block_vectors>;

// The distribution functions of some columns. Column 0 is the power, and the others its
// derivatives.
struct Distribution {
    // At each node. The slope is that of the step above it.
    std::vector<Block> value, slope, jump;
    // The nodes, and the first column's jumps, with a vector to spare.
    std::vector<double> node, first_jump;

    void assign(std::span<const double> grid, std::span<const double> power,
                std::span<const double> jacobian, std::size_t first_column, std::size_t used) {
        for (auto* table : {&value, &slope, &jump}) table->resize(grid.size());
        node.assign(grid.begin(), grid.end());
        node.resize(grid.size() + lanes, grid.back());
        first_jump.assign(node.size(), 0);
        // All the steps are copied first, as a vector is slow to load from numbers just stored.
        const std::size_t derivatives = jacobian.size() / power.size();
        held_.assign(grid.size() * block_width, 0);
        for (std::size_t k = 0; k < power.size(); ++k) {
            for (std::size_t c = 0, column = first_column; c < used; ++c, ++column)
                held_[k * block_width + c] =
                    column == 0 ? power[k] : jacobian[k * derivatives + column - 1];
        }
        Block total, before;
        total.fill(Vec(0)), before.fill(Vec(0));
        for (std::size_t k = 0; k < grid.size(); ++k) {
            const double per_hertz = k < power.size() ? 1 / (grid[k + 1] - grid[k]) : 0;
            for (std::size_t v = 0; v < block_vectors; ++v) {
                const Vec held = load(&held_[k * block_width + v * lanes]),
                          after = held * per_hertz;
                value[k][v] = total[v];
                jump[k][v] = after - before[v];
                slope[k][v] = before[v] = after;
                total[v] += held;
            }
            first_jump[k] = jump[k][0].first();
        }
    }

  private:
    std::vector<double> held_;  // [step][column]
};

// Σ J_k ρ over the nodes within reach of one edge, and for the first column the derivatives of σ
// times that.
struct Rounding {
    Block sum;
    double by_x = 0, by_sigma = 0;

    [[gnu::always_inline]] Rounding(const Distribution& cdf, const Tail& kernel, double x,
                                    double per_sigma, std::size_t first, std::size_t last) {
        sum.fill(Vec(0));
        Vec of_x(0), of_sigma(0);
        for (std::size_t k = first; k < last; k += lanes) {
            const Vec offset = x - load(&cdf.node[k]), z = abs(offset) * per_sigma;
            const Vec place = kernel.place_of(z), whole = floor(place);
            std::array<std::uint64_t, lanes> index;
            xsimd::bitwise_cast<std::uint64_t>(whole + rounder).store_unaligned(index.data());
            const auto [integral, q, density, unused] = load_transposed([&](std::size_t lane) {
                return &kernel.entry(static_cast<std::uint32_t>(index[lane])).integral;
            });
            const Tail::Value<Vec> tail = kernel.beyond<Vec>({integral, q, density}, place - whole);
            const Vec jump = select(lanes_before(k, last), load(&cdf.first_jump[k]), Vec(0));
            of_x += select(offset >= 0.0, -tail.q, tail.q) * jump;
            of_sigma += (tail.integral + z * tail.q) * jump;
            std::array<double, lanes> weight;
            store(weight.data(), tail.integral);
            for (std::size_t lane = 0, count = std::min(lanes, last - k); lane < count; ++lane) {
                for (std::size_t v = 0; v < block_vectors; ++v)
                    sum[v] += weight[lane] * cdf.jump[k + lane][v];
            }
        }
        by_x = reduce_add(of_x), by_sigma = reduce_add(of_sigma);
    }
};

// Fills one block of columns, and with the first, the derivatives by the analyser's parameters.
void observe_block(const Analyser& analyser, std::span<const double> grid,
                   std::span<const double> power, std::span<const double> jacobian,
                   std::size_t first_column, std::span<const double> edges,
                   std::span<double> bins) {
    const std::size_t columns = 1 + jacobian.size() / power.size(), count = edges.size() - 1;
    const std::size_t used = std::min(block_width, columns - first_column);
    const double per_scale = 1 / analyser.scale, sigma = analyser.sigma / analyser.scale;
    const double reach = analyser.kernel->reach() * sigma, per_sigma = 1 / sigma;
    auto& cdf = scratch<Distribution>();
    cdf.assign(grid, power, jacobian, first_column, used);
    Block below;
    below.fill(Vec(0));
    std::array<double, analyser_parameters> rates_below{};
    std::size_t passed = 0, first = 0, last = 0;
    for (std::size_t edge = 0; edge <= count; ++edge) {
        if (edge % 1024 == 1023) checkpoint();
        const double x = (edges[edge] - analyser.offset) / analyser.scale;
        while (passed < grid.size() && grid[passed] <= x) ++passed;
        while (first < grid.size() && grid[first] <= x - reach) ++first;
        while (last < grid.size() && grid[last] < x + reach) ++last;

        auto [rounding, by_x, by_sigma] =
            Rounding(cdf, *analyser.kernel, x, per_sigma, first, last);
        std::array<double, block_width> in_bin;
        for (std::size_t v = 0; v < block_vectors; ++v) {
            Vec here = sigma * rounding[v];
            if (passed > 0)
                here +=
                    cdf.value[passed - 1][v] + cdf.slope[passed - 1][v] * (x - grid[passed - 1]);
            store(&in_bin[v * lanes], here - below[v]);
            below[v] = here;
        }
        if (passed > 0) by_x += cdf.slope[passed - 1][0].first();
        const std::array rates{-by_x * per_scale, by_sigma * per_scale,
                               -(by_x * x + by_sigma * sigma) * per_scale};
        for (std::size_t c = 0; edge > 0 && c < used; ++c)
            bins[(first_column + c) * count + edge - 1] = in_bin[c];
        for (std::size_t c = 0; edge > 0 && first_column == 0 && c < rates.size(); ++c)
            bins[(columns + c) * count + edge - 1] = rates[c] - rates_below[c];
        rates_below = rates;
    }
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void AnalyserKernels<Set>::observe(const Analyser& analyser, std::span<const double> grid,
                                   std::span<const double> power, std::span<const double> jacobian,
                                   std::span<const double> edges, std::span<double> bins) {
    using namespace RSSDPSD_SET;
    for (std::size_t first = 0; first <= jacobian.size() / power.size(); first += block_width)
        observe_block(analyser, grid, power, jacobian, first, edges, bins);
}

template struct AnalyserKernels<RSSDPSD_SET::compiled_set>;

}  // namespace rssdpsd
