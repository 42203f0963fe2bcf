// The fitted curve, for one row of a fit's values:
//
//     curve = gain/(K + 1) × (scattered + K × line)/(bin width) + noise_floor
//
// The scattered power is computed on one grid of steps for all rows. Offset, smoothing and the
// speeds' scale only change how those steps fall into the data's bins.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fitting/grid_model.hpp"

namespace rssdpsd {

// A row ends in these values. Those before them belong to the scene.
struct NuisanceParameters {
    enum Index : std::size_t { k_factor, gain, floor, offset, resolution, scale, count };
};

// Which values of a row are fitted.
struct FreeParameters {
    std::size_t row_size;
    // Their places in the row, ascending. The scene's own come first.
    std::vector<std::size_t> places;
    // For each of the scene's own, a small step if it moves the line of sight, and else 0.
    std::vector<double> line_steps;
    // A row is impossible if one of these regions touches a vehicle.
    std::vector<std::size_t> watched;
    // What a row costs, where the paper's road costs 1.
    double cost;
};

// How a scene's spectrum becomes the data's bins.
struct Binning {
    std::vector<double> edges;
    // How much of the noise floor each bin holds.
    std::vector<double> floor_share;
    // Whether the steps are the bins.
    bool is_direct;
    bool has_line;
};

// Whether a region holds either vehicle, if only on its boundary.
bool covers_a_vehicle(const Scene& scene, std::size_t region);

class SpectrumPrediction {
  public:
    using Row = std::span<const double>;

    SpectrumPrediction(GridModel model, FreeParameters free, Binning binning);

    [[nodiscard]] std::size_t row_size() const { return free_.row_size; }
    [[nodiscard]] std::size_t free_count() const { return free_.places.size(); }
    [[nodiscard]] std::size_t bins() const { return per_hertz_.size(); }
    // Enough rows to be worth waking a thread for.
    [[nodiscard]] std::size_t rows_per_task() const;

    // The line of sight's shift before offset and the speeds' scale. NaN in an impossible scene.
    [[nodiscard]] double los_frequency(Row x) const;

    // The scattered power and the line's in each bin, each with a total of 1.
    void parts(Row x, std::span<double> scattered, std::span<double> line) const;
    void combine(Row x, Row scattered, Row line, std::span<double> values) const;
    // Both steps. `slopes` is empty, or [free value][bin]. An impossible row gives NaNs.
    void evaluate(Row x, std::span<double> values, std::span<double> slopes) const;

  private:
    struct Work;

    bool place(Row x, Work& work) const;
    Work& observe_parts(Row x, bool with_slopes) const;
    void differentiate(Row x, const Work& work, std::span<double> slopes) const;
    [[nodiscard]] double line_rate(Row x, std::size_t j) const;

    GridModel model_;
    FreeParameters free_;
    Binning binning_;
    std::vector<double> per_hertz_;
};

}  // namespace rssdpsd
