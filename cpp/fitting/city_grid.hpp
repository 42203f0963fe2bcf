// A link among buildings as a fit needs it. Its lines carry most of the power and move with the
// scene's values, so they are kept apart from the grid.
#pragma once

#include "model/parametric.hpp"

namespace rssdpsd {

// Powers are shares of all received power. A Jacobian is [entry][free value], or empty.
struct CityGrid {
    std::vector<double> power, jacobian;       // the continuum in each step
    std::vector<double> lines, line_jacobian;  // each line's frequency, and then its power

    // For a scene that the model has placed at x. False if no path joins its vehicles.
    bool evaluate(const ParametricModel& model, std::span<const double> x, const Scene& scene,
                  std::span<const double> grid, bool with_los, bool with_slopes);
};

}  // namespace rssdpsd
