#include "spectrum/cubature.hpp"

#include <numbers>

#include "integral/level_curves.hpp"
#include "numerics/gauss.hpp"

namespace rssdpsd {
namespace {

double power_within(const Panel& panel, Both<double> range) {
    const GaussRule& rule = gauss_legendre(Panel::most / 2);
    const double size = range[1] - range[0];
    double mean = 0;
    for (std::size_t i = 0; i < rule.size; ++i)
        mean += rule.weight[i] * chebyshev_sum(panel.series(), range[0] + size * rule.node[i]);
    return mean * size;
}

}  // namespace

// Fejér's first rule. Unlike a chain of Gauss rules, its widths vary smoothly at any size.
void Cubature::place_slices(const FrequencyMap& map, Both<double> range, std::size_t count) {
    const auto n = static_cast<double>(count);
    std::vector<double> series{2 / n};
    for (std::size_t k = 2; k < count; k += 2)
        series.push_back(-4 / (n * static_cast<double>(k * k - 1)));
    const double centre = (range[0] + range[1]) / 2, half = (range[1] - range[0]) / 2;
    slices.resize(count);
    for (std::size_t i = 0; 2 * i < count; ++i) {
        const double cosine = std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / n);
        const double weight = half * chebyshev_sum(series, 2 * cosine * cosine - 1);
        const auto at = [&](double x) {
            return Slice{x, weight, map.frequency(x), weight * map.stretch(x)};
        };
        slices[i] = at(centre - half * cosine);
        slices[count - 1 - i] = at(centre + half * cosine);
    }
}

void Cubature::cover(const Cell& cell, const Panel& panel, Both<double> range, std::size_t across,
                     std::size_t along, double rtol) {
    place_slices(panel.map, range, across);
    std::vector<double> frequencies;
    frequencies.reserve(across);
    for (const Slice& slice : slices) frequencies.push_back(slice.frequency);
    nodes.clear();
    accumulator_.reset(Quantity::density, rtol, frequencies);
    accumulator_.nodes = &nodes;
    accumulator_.least_nodes = along;
    integrate_level_curves(cell, accumulator_);
    // A curve within rounding of the sight line can have any density. So the nodes only divide a
    // slice's power, which the panel gives.
    std::vector<double> scales(across);
    for (const Node& node : nodes) scales[node.index] += node.density;
    double sum = 0;
    for (std::size_t i = 0; i < across; ++i) {
        if (!(scales[i] > 0)) continue;
        const double power =
            slices[i].weight * std::max(chebyshev_sum(panel.series(), slices[i].x), 0.0);
        scales[i] = power / scales[i];
        sum += power;
    }
    const double scale = power_within(panel, range) / sum;
    for (Node& node : nodes) node.density *= scale * scales[node.index];
}

}  // namespace rssdpsd
