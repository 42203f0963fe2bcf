#include "fitting/step.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "fitting/normal_equations.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

double dot(const double* a, const double* b, std::size_t count) {
    return std::inner_product(a, a + count, b, 0.0);
}

// Solves A x = b in place by Cholesky's method. A pivot lost to rounding is raised.
void solve(std::vector<double>& a, std::vector<double>& b) {
    const std::size_t n = b.size();
    for (std::size_t i = 0; i < n; ++i) {
        double* row = &a[i * n];
        for (std::size_t j = 0; j < i; ++j)
            row[j] = (row[j] - dot(row, &a[j * n], j)) * a[j * n + j];
        row[i] = 1 / std::sqrt(std::max(row[i] - dot(row, row, i), 1e-14 * row[i] + 1e-300));
        b[i] = (b[i] - dot(row, b.data(), i)) * row[i];
    }
    for (std::size_t i = n; i-- > 0;) {
        b[i] *= a[i * n + i];
        for (std::size_t j = 0; j < i; ++j) b[j] -= a[i * n + j] * b[i];
    }
}

}  // namespace

double linearise(const Coordinates& coordinates, std::span<const DataSet> data_sets,
                 std::span<const double> t, std::span<double> gradient,
                 std::span<double> curvature) {
    struct Work {
        std::vector<double> x, chain, values, slopes, weight, residual;
    };
    Work& work = scratch<Work>();
    work.x.resize(coordinates.size());
    work.chain.resize(curvature.size());
    coordinates.place(t, work.x, work.chain);
    std::ranges::fill(gradient, 0.0);
    std::ranges::fill(curvature, 0.0);
    double cost = 0;
    for (const DataSet& data : data_sets) {
        const std::size_t bins = data.prediction->bins();
        work.slopes.resize(t.size() * bins);
        for (auto* row : {&work.values, &work.weight, &work.residual}) row->resize(bins);
        data.prediction->evaluate(work.x, work.values, work.slopes);
        cost += (*data.loss)(work.values, work.weight, work.residual);
        dispatch([&](auto set) {
            NormalEquations<set()>::add(work.slopes, work.chain, work.weight, work.residual,
                                        gradient, curvature);
        });
    }
    const bool has_slopes = std::isfinite(std::reduce(gradient.begin(), gradient.end()));
    return has_slopes ? cost : std::numeric_limits<double>::infinity();
}

double damped_step(std::span<const double> gradient, std::span<const double> curvature,
                   double damping, std::span<const double> span, std::span<double> t) {
    const std::size_t n = t.size();
    std::vector<double> step(n), matrix, target;
    std::vector<std::size_t> moving;
    for (std::size_t i = 0; i < n; ++i) {
        const bool pressed = gradient[i] > 0 ? t[i] <= 0 : t[i] >= span[i];
        if (!pressed) moving.push_back(i);
    }
    // Go towards the minimum as far as the first bound, hold that coordinate, and aim again.
    while (!moving.empty()) {
        const std::size_t m = moving.size();
        matrix.resize(m * m);
        target.resize(m);
        for (std::size_t a = 0; a < m; ++a) {
            const std::size_t i = moving[a];
            for (std::size_t b = 0; b <= a; ++b) matrix[a * m + b] = curvature[i * n + moving[b]];
            matrix[a * m + a] += damping;
            target[a] = -gradient[i] - dot(&curvature[i * n], step.data(), n) - damping * step[i];
        }
        solve(matrix, target);
        double share = 1;
        std::size_t stopped = m;
        for (std::size_t a = 0; a < m; ++a) {
            const std::size_t i = moving[a];
            const double room = (target[a] > 0 ? span[i] : 0) - t[i] - step[i];
            if (std::abs(room) < share * std::abs(target[a])) {
                share = std::abs(room / target[a]);
                stopped = a;
            }
        }
        for (std::size_t a = 0; a < m; ++a) step[moving[a]] += share * target[a];
        if (stopped == m) break;
        const std::size_t i = moving[stopped];
        step[i] = (target[stopped] > 0 ? span[i] : 0) - t[i];
        moving.erase(moving.begin() + static_cast<std::ptrdiff_t>(stopped));
    }
    double fall = 0;
    for (std::size_t i = 0; i < n; ++i) {
        fall -= step[i] * (2 * gradient[i] + dot(&curvature[i * n], step.data(), n));
        t[i] = std::clamp(t[i] + step[i], 0.0, span[i]);
    }
    return fall;
}

}  // namespace rssdpsd
