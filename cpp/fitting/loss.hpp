// How far a curve is from the data, in the form that Gauss–Newton steps need.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace rssdpsd {

class Loss {
  public:
    // With `roots`, the squared differences of the level after so many square roots: the paper's
    // loss has 0. Without, Whittle's deviance of averaged periodograms, 2 Σ (y/m − log(y/m) − 1),
    // per average. A bin stands for `count` points, and `pedestal` is added to data and curve.
    Loss(std::span<const double> level, std::span<const double> count, double pedestal,
         std::optional<int> roots);

    [[nodiscard]] std::size_t bins() const { return target_.size(); }
    // A fall in cost that is not worth another step.
    [[nodiscard]] double negligible() const { return negligible_; }

    // The cost, which is infinite for a curve of NaNs. d(cost) = 2 Σ residual × weight × d(curve).
    double operator()(std::span<const double> curve, std::span<double> weight,
                      std::span<double> residual) const;

  private:
    double whittle(std::span<const double> curve, std::span<double> weight,
                   std::span<double> residual) const;
    void bend(std::span<const double> curve, std::span<double> slope, std::span<double> bent) const;

    std::optional<int> roots_;
    std::vector<double> root_count_, target_;
    double lift_, negligible_ = 0;
};

}  // namespace rssdpsd
