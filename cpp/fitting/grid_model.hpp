// The scattered power in the steps of a grid, as a function of a scene's free values.
#pragma once

#include <span>
#include <vector>

#include "model/parametric.hpp"

namespace rssdpsd {

class GridModel {
  public:
    // `grid` has the steps' edges. With `points`, a step's power is its width times the density at
    // its point. The scene's K must be 0. A trial road that misses rtol is no cause for a warning.
    GridModel(const Scene& scene, const std::vector<Parameter>& free, double rtol,
              std::vector<double> grid, std::vector<double> points);

    [[nodiscard]] std::size_t size() const { return model_.size(); }
    [[nodiscard]] std::size_t steps() const { return grid_.size() - 1; }
    [[nodiscard]] std::span<const double> grid() const { return grid_; }

    [[nodiscard]] const ParametricModel& model() const { return model_; }

    // False if the scene is impossible.
    bool place(std::span<const double> x, Scene& scene) const;
    // By each value, for a scene that was placed at x.
    void los_frequency_rates(std::span<const double> x, const Scene& scene,
                             std::span<double> rates) const {
        model_.los_frequency_rates(x.data(), scene, rates);
    }
    // `jacobian` is empty, or [step][value].
    void evaluate(std::span<const double> x, std::span<double> power,
                  std::span<double> jacobian) const;

  private:
    ParametricModel model_;
    std::vector<double> grid_, points_;
    // The power, if no value is free.
    std::vector<double> fixed_;
};

}  // namespace rssdpsd
