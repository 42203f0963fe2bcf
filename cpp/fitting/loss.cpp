#include "fitting/loss.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace rssdpsd {
namespace {

// A relative error of the curve that is not worth another step.
constexpr double negligible_error = 1e-6;

}  // namespace

Loss::Loss(std::span<const double> level, std::span<const double> count, double pedestal,
           std::optional<int> roots)
    : roots_(roots),
      root_count_(level.size()),
      target_(level.size()),
      lift_(pedestal + 1e-9 * (std::ranges::min(level) + pedestal)) {
    std::vector<double> weight(bins()), residual(bins());
    for (std::size_t i = 0; i < bins(); ++i) {
        root_count_[i] = std::sqrt(count[i]);
        target_[i] = level[i] + pedestal;
    }
    if (roots_) bend(level, weight, target_);
    (*this)(level, weight, residual);
    for (std::size_t i = 0; i < bins(); ++i)
        negligible_ += std::pow(negligible_error * weight[i] * (level[i] + lift_), 2);
}

double Loss::operator()(std::span<const double> curve, std::span<double> weight,
                        std::span<double> residual) const {
    double cost = 0;
    if (roots_) {
        bend(curve, weight, residual);
        for (std::size_t i = 0; i < bins(); ++i) residual[i] -= target_[i];
        cost = std::transform_reduce(residual.begin(), residual.end(), residual.begin(), 0.0);
    } else {
        cost = whittle(curve, weight, residual);
    }
    return std::isnan(cost) ? std::numeric_limits<double>::infinity() : cost;
}

double Loss::whittle(std::span<const double> curve, std::span<double> weight,
                     std::span<double> residual) const {
    double cost = 0;
    for (std::size_t i = 0; i < bins(); ++i) {
        const double inverse = 1 / (curve[i] + lift_), ratio = target_[i] * inverse;
        weight[i] = root_count_[i] * inverse;
        residual[i] = root_count_[i] * (1 - ratio);
        cost += root_count_[i] * root_count_[i] * std::abs(ratio - 1 - std::log(ratio));
    }
    return 2 * cost;
}

// With n = 2^roots, bent = n × curve^(1/n), and its slope.
void Loss::bend(std::span<const double> curve, std::span<double> slope,
                std::span<double> bent) const {
    const int roots = roots_.value_or(0);
    for (std::size_t i = 0; i < bins(); ++i) bent[i] = curve[i] + lift_;
    for (int root = 0; root < roots; ++root) {
        for (double& value : bent) value = std::sqrt(value);
    }
    const double n = std::exp2(roots);
    for (std::size_t i = 0; i < bins(); ++i) {
        slope[i] = root_count_[i] * bent[i] / (curve[i] + lift_);
        bent[i] *= n * root_count_[i];
    }
}

}  // namespace rssdpsd
