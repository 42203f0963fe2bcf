#include "fitting/grid_model.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "fitting/edge_power.hpp"

namespace rssdpsd {

GridModel::GridModel(const Scene& scene, const std::vector<Parameter>& free, double rtol,
                     std::vector<double> grid, std::vector<double> points)
    : free_(free),
      rtol_(rtol),
      model_(scene, free, rtol),
      grid_(std::move(grid)),
      points_(std::move(points)) {
    if (grid_.size() < 2 || (!points_.empty() && points_.size() != steps()))
        throw std::invalid_argument("each step needs two edges, and a point if any has one");
    if (!free_.empty()) return;
    std::vector<double> power(steps());
    evaluate({}, scene, power, {});
    fixed_ = std::move(power);
}

bool GridModel::place(std::span<const double> x, Scene& scene) const {
    try {
        model_.place(x.data(), scene);
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

void GridModel::evaluate(std::span<const double> x, const Scene& scene, std::span<double> power,
                         std::span<double> jacobian) const {
    const bool is_binned = points_.empty();
    if (!fixed_.empty()) {
        std::ranges::copy(fixed_, power.begin());
        return;
    }
    if (is_binned && !jacobian.empty() && scene.is_weighted())
        return evaluate_weighted(x, scene, power, jacobian);
    model_.evaluate({is_binned ? grid_ : points_, is_binned, false}, x.data(), 1, power.data(),
                    jacobian.empty() ? nullptr : jacobian.data());
    const std::size_t columns = jacobian.size() / steps();
    for (std::size_t i = 0; !is_binned && i < steps(); ++i) {
        const double width = grid_[i + 1] - grid_[i];
        power[i] *= width;
        for (double& slope : jacobian.subspan(i * columns, columns)) slope *= width;
    }
}

// ParametricModel would compute the spectrum twice more for each side. A fit needs less accuracy of
// its slopes, and takes them from the edges.
void GridModel::evaluate_weighted(std::span<const double> x, const Scene& scene,
                                  std::span<double> power, std::span<double> jacobian) const {
    std::vector<std::size_t> sides, others;
    std::vector<Parameter> parameters;
    std::vector<double> values;
    for (std::size_t j = 0; j < size(); ++j) {
        if (free_[j].is_side() && scene.regions[free_[j].owner].speed_spread == 0) {
            sides.push_back(j);
            continue;
        }
        others.push_back(j);
        parameters.push_back(free_[j]);
        values.push_back(x[j]);
    }
    const Scattering scattering(scene, {}, rtol_);
    if (others.empty()) {
        bin_power_row(scattering, grid_, {0, 0, false}, power);
    } else {
        std::vector<double> slopes(steps() * others.size());
        ParametricModel(scene, parameters, rtol_)
            .evaluate({grid_, true, false}, values.data(), 1, power.data(), slopes.data());
        for (std::size_t i = 0; i < slopes.size(); ++i)
            jacobian[i / others.size() * size() + others[i % others.size()]] = slopes[i];
    }
    for (const std::size_t j : sides) {
        const auto [field, region, vertex] = free_[j];
        std::vector<double> added(steps());
        const double all = add_edge_power(scene, scene.regions[region],
                                          static_cast<std::size_t>(field), rtol_, grid_, added);
        const bool is_max = field == Parameter::Field::x_max || field == Parameter::Field::y_max;
        const double outward = (is_max ? 1 : -1) / scattering.totals().power;
        for (std::size_t i = 0; i < steps(); ++i)
            jacobian[i * size() + j] = outward * (added[i] - all * power[i]);
    }
}

}  // namespace rssdpsd
