// What a model expects one set of data to be, for one row of a fit's values.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace rssdpsd {

// A Gaussian's standard deviation over its full width at half power: 1/√(8 ln 2).
constexpr double sigma_per_resolution = 0.42466090014400953;

// A row holds the scene's values, any that a kind of data adds, each extra line's, and then these.
struct NuisanceParameters {
    enum Index : std::size_t {
        skirt_share,
        skirt_width,
        skirt_ratio,
        k_factor,
        gain,
        floor,
        offset,
        resolution,
        scale,
        count
    };
};

// A line that the scene does not make, such as a spur, on the data's own axis and in their scale.
// With a span it is a hump: a box that wide, smoothed by a Gaussian of this half-power width.
struct LineParameters {
    enum Index : std::size_t { frequency, power, width, span, count };
};

// Which values of a row are fitted.
struct FreeParameters {
    std::size_t row_size;
    // Their places in the row, ascending. The scene's own come first.
    std::vector<std::size_t> places;
    // A row is impossible if one of these regions touches a vehicle.
    std::vector<std::size_t> watched;
    // What a row costs, where the paper's road costs 1.
    double cost;
    std::size_t extra_lines;
};

class Prediction {
  public:
    using Row = std::span<const double>;

    Prediction() = default;
    Prediction(const Prediction&) = delete;
    Prediction& operator=(const Prediction&) = delete;
    virtual ~Prediction() = default;

    [[nodiscard]] virtual std::size_t row_size() const = 0;
    [[nodiscard]] virtual std::size_t free_count() const = 0;
    [[nodiscard]] virtual std::size_t bins() const = 0;
    // Enough rows to be worth waking a thread for.
    [[nodiscard]] virtual std::size_t rows_per_task() const = 0;

    // The line of sight's shift before offset and the speeds' scale. NaN in an impossible scene.
    [[nodiscard]] virtual double los_frequency(Row x) const = 0;

    // The scattered power and the line of sight's in each bin, each with a total of 1. They do not
    // depend on K, gain or floor, so the search can set those before it combines the parts.
    virtual void parts(Row x, std::span<double> scattered, std::span<double> line) const = 0;
    virtual void combine(Row x, Row scattered, Row line, std::span<double> values) const = 0;
    // Both steps. `slopes` is [free value][bin]. An impossible row gives NaNs.
    virtual void evaluate(Row x, std::span<double> values, std::span<double> slopes) const = 0;
};

}  // namespace rssdpsd
