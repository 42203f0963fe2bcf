// The two halves of a Levenberg–Marquardt step. Matrices are row-major.
#pragma once

#include <span>

#include "fitting/coordinates.hpp"
#include "fitting/loss.hpp"
#include "fitting/prediction.hpp"

namespace rssdpsd {

// One set of data: what is expected of it, and how far that is from what was measured.
struct DataSet {
    const Prediction* prediction;
    const Loss* loss;
};

// Returns the data sets' total cost at the coordinates t, and fills the quadratic model of it:
// cost(t + δ) ≈ cost + 2 gradientᵀδ + δᵀ curvature δ. An impossible point costs infinity.
double linearise(const Coordinates& coordinates, std::span<const DataSet> data_sets,
                 std::span<const double> t, std::span<double> gradient,
                 std::span<double> curvature);

// Moves t, within 0 ≤ t ≤ span, by the δ that lowers 2 gᵀδ + δᵀ(H + damping)δ most.
// Returns the fall in cost that the undamped quadratic predicts.
double damped_step(std::span<const double> gradient, std::span<const double> curvature,
                   double damping, std::span<const double> span, std::span<double> t);

}  // namespace rssdpsd
