#include "fitting/analyser.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace rssdpsd {

void observe(const Analyser& analyser, std::span<const double> grid, std::span<const double> power,
             std::span<const double> jacobian, std::span<const double> edges,
             std::span<double> bins) {
    if (!std::isfinite(power[0] + analyser.sigma / analyser.scale + analyser.offset)) {
        std::ranges::fill(bins, std::numeric_limits<double>::quiet_NaN());
        return;
    }
    dispatch([&](auto set) {
        AnalyserKernels<set()>::observe(analyser, grid, power, jacobian, edges, bins);
    });
}

void observe_line(const Tail& kernel, double position, double sigma, std::span<const double> edges,
                  std::span<double> bins) {
    const std::size_t count = edges.size() - 1;
    std::array<double, 3> below{};
    const auto is_below = [&](double edge) { return edge - position < -kernel.reach() * sigma; };
    const auto reached =
        static_cast<std::size_t>(std::ranges::partition_point(edges, is_below) - edges.begin());
    for (std::size_t edge = reached; edge <= count; ++edge) {
        const double x = edges[edge] - position;
        std::array<double, 3> here{x > 0 ? 1.0 : 0.0, 0, 0};
        if (std::abs(x) < kernel.reach() * sigma) {
            const double z = x / sigma;
            const Tail::Value<double> tail = kernel.at(std::abs(z));
            here = {x > 0 ? 1 - tail.q : tail.q, -tail.density / sigma, -z * tail.density / sigma};
        }
        for (std::size_t c = 0; edge > 0 && c < here.size(); ++c) {
            bins[c * count + edge - 1] += here[c] - below[c];
        }
        if (x > kernel.reach() * sigma) return;
        below = here;
    }
}

}  // namespace rssdpsd
