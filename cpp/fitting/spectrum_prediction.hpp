// A measured Doppler spectrum, for one row of a fit's values:
//
//     power = gain/(K + 1) × (scattered + K × line of sight) + extra lines
//     curve = (power, spread by the oscillators' skirts)/(bin width) + noise_floor
//
// The scattered power is computed on one grid for all rows. Offset, line shape and the speeds'
// scale only change how the grid's steps fall into the data's bins.
//
// A city predicts K. There the row's K is 0, and "scattered" holds the line of sight too.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "fitting/analyser.hpp"
#include "fitting/grid_model.hpp"
#include "fitting/prediction.hpp"

namespace rssdpsd {

// How a scene's spectrum becomes the data's bins.
struct Binning {
    std::vector<double> edges;
    // How much of the noise floor each bin holds.
    std::vector<double> floor_share;
    // Whether the grid's steps are the bins.
    bool is_direct;
    bool has_line;
    // Null stands for a Gaussian, as wide as the row's resolution.
    std::shared_ptr<LineShape> shape;
    // If given, the offset and scale at which the grid lines up with the edges. It is then moved
    // with each row's, so that no step straddles an edge: beside a sharp peak, sharing one out
    // evenly would be far wrong, and a descent would lean on that.
    std::optional<std::pair<double, double>> aligned_at;
};

class SpectrumPrediction final : public Prediction {
  public:
    SpectrumPrediction(GridModel model, FreeParameters free, Binning binning);

    [[nodiscard]] std::size_t row_size() const override { return free_.row_size; }
    [[nodiscard]] std::size_t free_count() const override { return free_.places.size(); }
    [[nodiscard]] std::size_t bins() const override { return per_hertz_.size(); }
    [[nodiscard]] std::size_t rows_per_task() const override;
    [[nodiscard]] double los_frequency(Row x) const override;
    void parts(Row x, std::span<double> scattered, std::span<double> line) const override;
    void combine(Row x, Row scattered, Row line, std::span<double> values) const override;
    void evaluate(Row x, std::span<double> values, std::span<double> slopes) const override;

  private:
    struct Work;

    bool place(Row x, Work& work) const;
    [[nodiscard]] std::size_t first_extra_line() const;
    [[nodiscard]] double sigma(Row x) const;
    void observe_tone(Row x, double position, std::span<double> bins) const;
    std::span<const double> grid_for(Row x, Work& work) const;
    void observe_scene(Row x, bool with_slopes, Work& work) const;
    void observe_city_lines(Row x, std::size_t columns, Work& work) const;
    void add_up(Row x, Row scattered, Row line, Work& work) const;
    void finish(Row x, Work& work, std::span<double> values) const;
    void set_skirts(Row nuisance, Skirts& skirts) const;
    void differentiate_power(Row x, const Work& work, std::span<double> slopes) const;
    void differentiate_skirts(Row x, std::size_t index, const Work& work,
                              std::span<double> slope) const;

    GridModel model_;
    FreeParameters free_;
    Binning binning_;
    std::vector<double> per_hertz_;
    Skirts sidelobes_;
};

}  // namespace rssdpsd
