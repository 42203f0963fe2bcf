#include "fitting/grid_model.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace rssdpsd {

GridModel::GridModel(const Scene& scene, const std::vector<Parameter>& free, double rtol,
                     std::vector<double> grid, std::vector<double> points)
    : model_(scene, free, rtol), grid_(std::move(grid)), points_(std::move(points)) {
    if (grid_.size() < 2 || (!points_.empty() && points_.size() != steps()))
        throw std::invalid_argument("each step needs two edges, and a point if any has one");
    if (!free.empty() || scene.city) return;
    std::vector<double> power(steps());
    evaluate({}, power, {});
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

void GridModel::evaluate(std::span<const double> x, std::span<double> power,
                         std::span<double> jacobian) const {
    const bool is_binned = points_.empty();
    if (!fixed_.empty()) {
        std::ranges::copy(fixed_, power.begin());
        return;
    }
    model_.evaluate({is_binned ? grid_ : points_, is_binned, false}, x.data(), 1, power.data(),
                    jacobian.empty() ? nullptr : jacobian.data());
    const std::size_t columns = jacobian.size() / steps();
    for (std::size_t i = 0; !is_binned && i < steps(); ++i) {
        const double width = grid_[i + 1] - grid_[i];
        power[i] *= width;
        for (double& slope : jacobian.subspan(i * columns, columns)) slope *= width;
    }
}

}  // namespace rssdpsd
