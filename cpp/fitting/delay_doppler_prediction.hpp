// A channel sounder's power by delay and Doppler shift, for one row of a fit's values:
//
//     map = gain/(K + 1) × (scattered + K × line of sight)/(cell's area) + noise_floor
//
// Each axis is stretched, shifted and smoothed by a Gaussian, and then sampled at the cells. The
// scattered power is computed on one grid for all rows. The line lies at its exact delay and shift.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fitting/grid_model.hpp"
#include "fitting/prediction.hpp"

namespace rssdpsd {

// These come just before the nuisance parameters in a row.
struct SounderParameters {
    enum Index : std::size_t { delay_offset, delay_resolution, count };
};

// How the steps of the model's grid along one axis become the data's cells.
struct SounderAxis {
    // Of each cell: where it samples, how much of the axis it stands for, and the variance by which
    // the data were smoothed for it, beyond the window's.
    std::vector<double> centres, widths, variances;
    // Of each step: where its power is taken to be, and the width over which that truly lies.
    std::vector<double> positions, spans;
    // The axis is that of a discrete Fourier transform, so it repeats.
    double period;
};

class DelayDopplerPrediction final : public Prediction {
  public:
    // Cells are [delay][shift], and the model's steps [tap][step]. `per_area` and `floor_share`
    // have a value for each cell.
    DelayDopplerPrediction(GridModel model, FreeParameters free, SounderAxis delay,
                           SounderAxis shift, std::vector<double> per_area,
                           std::vector<double> floor_share, bool has_line);

    [[nodiscard]] std::size_t row_size() const override { return free_.row_size; }
    [[nodiscard]] std::size_t free_count() const override { return free_.places.size(); }
    [[nodiscard]] std::size_t bins() const override { return per_area_.size(); }
    [[nodiscard]] std::size_t rows_per_task() const override { return 1; }
    [[nodiscard]] double los_frequency(Row x) const override;
    void parts(Row x, std::span<double> scattered, std::span<double> line) const override;
    void combine(Row x, Row scattered, Row line, std::span<double> values) const override;
    void evaluate(Row x, std::span<double> values, std::span<double> slopes) const override;

  private:
    struct Work;

    void observe_scene(Row x, bool with_slopes, Work& work) const;
    void observe_scattered(std::size_t columns, bool with_slopes, Work& work) const;
    void observe_line(Work& work) const;

    GridModel model_;
    FreeParameters free_;
    SounderAxis delay_, shift_;
    std::vector<double> per_area_, floor_share_;
    bool has_line_;
};

}  // namespace rssdpsd
