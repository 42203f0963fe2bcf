// The scattered power in the steps of a grid, as a function of a scene's free values.
#pragma once

#include <span>
#include <vector>

#include "fitting/prediction.hpp"
#include "model/parametric.hpp"

namespace rssdpsd {

// Whether a region holds either vehicle, if only on its boundary.
bool covers_a_vehicle(const Scene& scene, std::size_t region);

class GridModel {
  public:
    // `grid` has the steps' edges. With `points`, a step's power is its width times the density at
    // its point. The scene's K must be 0. A trial road that misses rtol is no cause for a warning.
    // With `delay_edges`, each tap between them has all the steps.
    GridModel(const Scene& scene, const std::vector<Parameter>& free, double rtol,
              std::vector<double> grid, std::vector<double> points,
              std::vector<double> delay_edges);

    [[nodiscard]] std::size_t size() const { return model_.size(); }
    [[nodiscard]] std::size_t steps() const { return grid_.size() - 1; }
    [[nodiscard]] std::size_t taps() const { return delays_.empty() ? 1 : delays_.size() - 1; }
    [[nodiscard]] std::span<const double> grid() const { return grid_; }

    [[nodiscard]] const ParametricModel& model() const { return model_; }

    // Takes the scene's values `x` out of a fit's row. False if the scene is impossible.
    bool place(Prediction::Row row, const FreeParameters& free, std::vector<double>& x,
               Scene& scene) const;
    // By each value, for a scene that was placed at x.
    void los_frequency_rates(std::span<const double> x, const Scene& scene,
                             std::span<double> rates) const {
        model_.los_frequency_rates(x.data(), scene, rates);
    }
    // `jacobian` is empty, or [tap][step][value].
    void evaluate(std::span<const double> x, std::span<double> power,
                  std::span<double> jacobian) const;
    // The same on another grid of as many steps, and with no points.
    void evaluate_on(std::span<const double> grid, std::span<const double> x,
                     std::span<double> power, std::span<double> jacobian) const;

  private:
    ParametricModel model_;
    std::vector<double> grid_, points_, delays_;
    // The power, if no value is free.
    std::vector<double> fixed_;
};

}  // namespace rssdpsd
