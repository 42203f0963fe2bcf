#include "fitting/grid_model.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "geometry/validity.hpp"

namespace rssdpsd {

bool covers_a_vehicle(const Scene& scene, std::size_t region) {
    const std::vector<Point>& outline = scene.regions.at(region).vertices;
    return touches(outline, scene.tx.position) || touches(outline, scene.rx.position);
}

GridModel::GridModel(const Scene& scene, const std::vector<Parameter>& free, double rtol,
                     std::vector<double> grid, std::vector<double> points,
                     std::vector<double> delay_edges)
    : model_(scene, free, rtol),
      grid_(std::move(grid)),
      points_(std::move(points)),
      delays_(std::move(delay_edges)) {
    if (grid_.size() < 2 || (!points_.empty() && points_.size() != steps()))
        throw std::invalid_argument("each step needs two edges, and a point if any has one");
    if (delays_.size() == 1 || !(delays_.empty() || points_.empty()))
        throw std::invalid_argument("each tap needs two edges, and has no points");
    if (!free.empty() || scene.city) return;
    std::vector<double> power(taps() * steps());
    evaluate({}, power, {});
    fixed_ = std::move(power);
}

bool GridModel::place(Prediction::Row row, const FreeParameters& free, std::vector<double>& x,
                      Scene& scene) const {
    x.resize(size());
    for (std::size_t j = 0; j < size(); ++j) x[j] = row[free.places[j]];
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
    model_.evaluate({is_binned ? grid_ : points_, is_binned, false, delays_}, x.data(), 1,
                    power.data(), jacobian.empty() ? nullptr : jacobian.data());
    const std::size_t columns = jacobian.size() / steps();
    for (std::size_t i = 0; !is_binned && i < steps(); ++i) {
        const double width = grid_[i + 1] - grid_[i];
        power[i] *= width;
        for (double& slope : jacobian.subspan(i * columns, columns)) slope *= width;
    }
}

void GridModel::evaluate_on(std::span<const double> grid, std::span<const double> x,
                            std::span<double> power, std::span<double> jacobian) const {
    model_.evaluate({grid, true, false, delays_}, x.data(), 1, power.data(),
                    jacobian.empty() ? nullptr : jacobian.data());
}

}  // namespace rssdpsd
