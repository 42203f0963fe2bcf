// The distribution function C is piecewise linear, with a change of slope J_k at each node g_k.
// Smoothing only rounds those corners:
//
//     G(x) = C(x) + σ Σ_k J_k ρ(|x − g_k|/σ),    ρ(z) = φ(z) − z Q(z),  ρ' = −Q,  ρ'' = φ
//
// so an edge needs the nodes within a few σ of it, and σ = 0 is no special case.
#include "fitting/analyser.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

// ρ(6.5) is 6e-12, below the accuracy of the steps.
constexpr double reach = 6.5;
constexpr double steps_per_sigma = 256;

double gaussian(double z) noexcept {
    return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

double upper_tail(double z) noexcept { return std::erfc(z / std::numbers::sqrt2) / 2; }

struct Tail {
    double rho, q, phi;
};

const auto tails = []() noexcept {
    std::array<Tail, static_cast<std::size_t>(reach * steps_per_sigma) + 2> table{};
    for (std::size_t i = 0; i < table.size(); ++i) {
        const double z = static_cast<double>(i) / steps_per_sigma;
        const double phi = gaussian(z), q = upper_tail(z);
        table[i] = {phi - z * q, q, phi};
    }
    return table;
}();

// Taylor's series from the entry below. The value is good to 4e-12.
Tail tail_at(double z) {
    const int index = static_cast<int>(std::min(z, reach) * steps_per_sigma);
    const Tail& at = tails[static_cast<std::size_t>(index)];
    const double base = index / steps_per_sigma, h = z - base, fall = base * h * at.phi;
    return {at.rho - h * (at.q - h * (at.phi / 2 - fall * (1.0 / 6))),
            at.q - h * (at.phi - fall / 2), at.phi - fall};
}

// Each is [node][column]. The slope is that of the step above the node.
struct Distribution {
    std::vector<double> value, slope, jump;

    void assign(std::span<const double> grid, std::span<const double> power,
                std::span<const double> jacobian, std::size_t columns) {
        for (auto* table : {&value, &slope, &jump}) table->assign(grid.size() * columns, 0.0);
        for (std::size_t step = 0; step < power.size(); ++step) {
            const double per_hertz = 1 / (grid[step + 1] - grid[step]);
            for (std::size_t c = 0, i = step * columns; c < columns; ++c, ++i) {
                const double held = c == 0 ? power[step] : jacobian[i - step - 1];
                value[i + columns] = value[i] + held;
                slope[i] = held * per_hertz;
                jump[i] += slope[i];
                jump[i + columns] = -slope[i];
            }
        }
    }
};

}  // namespace

void observe(const Analyser& analyser, std::span<const double> grid, std::span<const double> power,
             std::span<const double> jacobian, std::span<const double> edges,
             std::span<double> bins) {
    const std::size_t columns = 1 + jacobian.size() / power.size(), count = edges.size() - 1;
    const std::size_t stride = columns + analyser_parameters;
    const double sigma = analyser.sigma / analyser.scale, per_sigma = 1 / sigma;
    if (!std::isfinite(power[0] + sigma + analyser.offset)) {
        std::ranges::fill(bins, std::numeric_limits<double>::quiet_NaN());
        return;
    }
    auto& cdf = scratch<Distribution>();
    cdf.assign(grid, power, jacobian, columns);
    std::vector<double> below(stride), here(stride);
    std::size_t passed = 0, first = 0;
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
        if (edge % 1024 == 1023) checkpoint();
        const double x = (edges[edge] - analyser.offset) / analyser.scale;
        while (passed < grid.size() && grid[passed] <= x) ++passed;
        while (first < grid.size() && grid[first] <= x - reach * sigma) ++first;

        std::ranges::fill(here, 0.0);
        double by_x = 0, by_sigma = 0;
        if (passed > 0) {
            const std::size_t at = (passed - 1) * columns;
            for (std::size_t c = 0; c < columns; ++c) {
                here[c] = cdf.value[at + c] + cdf.slope[at + c] * (x - grid[passed - 1]);
            }
            by_x = cdf.slope[at];
        }
        for (std::size_t k = first; k < grid.size() && grid[k] < x + reach * sigma; ++k) {
            const Tail tail = tail_at(std::abs(x - grid[k]) * per_sigma);
            const double* jump = &cdf.jump[k * columns];
            const double rounding = sigma * tail.rho;
            for (std::size_t c = 0; c < columns; ++c) here[c] += rounding * jump[c];
            by_x += (k < passed ? -tail.q : tail.q) * jump[0];
            by_sigma += tail.phi * jump[0];
        }
        here[columns] = -by_x / analyser.scale;
        here[columns + 1] = by_sigma / analyser.scale;
        here[columns + 2] = -(by_x * x + by_sigma * sigma) / analyser.scale;

        for (std::size_t c = 0; edge > 0 && c < stride; ++c) {
            bins[c * count + edge - 1] = here[c] - below[c];
        }
        below.swap(here);
    }
}

void observe_line(double position, double sigma, std::span<const double> edges,
                  std::span<double> bins) {
    const std::size_t count = edges.size() - 1;
    std::array<double, 3> below{};
    for (std::size_t edge = 0; edge <= count; ++edge) {
        const double x = edges[edge] - position;
        std::array<double, 3> here{x > 0 ? 1.0 : 0.0, 0, 0};
        if (std::abs(x) < 9 * sigma) {
            const double z = x / sigma, density = gaussian(z) / sigma;
            here = {upper_tail(-z), -density, -z * density};
        }
        for (std::size_t c = 0; edge > 0 && c < here.size(); ++c) {
            bins[c * count + edge - 1] = here[c] - below[c];
        }
        below = here;
    }
}

}  // namespace rssdpsd
