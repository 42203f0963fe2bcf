// Coordinates in which every constraint on a fit is a plain bound.
//
// A parameter lies between two limits, and may also have to keep within some distance of one
// earlier parameter, its parent: a wall's far edge stays some way beyond its near edge. Its
// coordinate runs across whatever room the parent leaves it, evenly in
// asinh((value − origin)/scale). That is a logarithm for values well beyond the scale, and still
// reaches the origin itself.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace rssdpsd {

struct Axis {
    using Range = std::array<double, 2>;

    // Equal limits hold the parameter: it then has no coordinate.
    Range limits;
    double scale;
    // Where the search starts, measured from the origin.
    Range starts;
    // None stands for the parent's value.
    std::optional<double> origin;
    std::optional<std::size_t> parent;
    Range from_parent;
};

// `x` has a value for every axis, and `t` a coordinate from 0 to its span for every free one.
class Coordinates {
  public:
    // The spans are the warped rooms around `guess`, so a unit step is about a factor e.
    Coordinates(std::vector<Axis> axes, std::vector<double> guess);

    [[nodiscard]] std::size_t size() const { return axes_.size(); }
    [[nodiscard]] const std::vector<double>& spans() const { return spans_; }

    // `slopes` is [free parameter][coordinate].
    void place(std::span<const double> t, std::span<double> x, std::span<double> slopes) const;
    // Moves x to the nearest allowed values, and gives their coordinates.
    void locate(std::span<double> x, std::span<double> t) const;
    // Spreads shares from 0 to 1 over each axis's starts, or its room if they lie outside it.
    void draw(std::span<const double> shares, std::span<double> x) const;

    // Warped values that do not depend on a parent's, so that rows can be compared: an axis that is
    // measured from its parent takes the parent's origin and scale. `stretch` is d(x)/d(warped).
    void warp(std::span<const double> x, std::span<double> warped, std::span<double> stretch) const;
    void unwarp(std::span<const double> warped, std::span<double> x) const;

  private:
    std::vector<Axis> axes_;
    std::vector<std::size_t> free_;
    std::vector<double> spans_;
};

}  // namespace rssdpsd
