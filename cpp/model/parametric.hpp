// A scene with free parameters: the inner loop of an optimizer.
#pragma once

#include "model/tangents.hpp"
#include "spectrum/rows.hpp"

namespace rssdpsd {

// What to compute for each row of parameters.
struct Query {
    std::span<const double> grid;  // frequencies, or ascending edges
    bool is_binned, counts_los;
    std::span<const double> delay_edges{};  // if there are any, the bins of each tap between them

    [[nodiscard]] std::size_t size() const {
        return (grid.size() - (is_binned ? 1 : 0)) *
               (delay_edges.empty() ? 1 : delay_edges.size() - 1);
    }
};

class ParametricModel {
  public:
    ParametricModel(Scene scene, std::vector<Parameter> free, double rtol);

    [[nodiscard]] std::size_t size() const { return scenes_.free().size(); }
    [[nodiscard]] const ParametricScene& scenes() const { return scenes_; }
    [[nodiscard]] double rtol() const { return rtol_; }

    // Fills values[row][grid] and, unless null, jacobian[row][grid][parameter]. An impossible row
    // gives NaNs. Returns the worst relative error that could not be avoided.
    double evaluate(const Query& query, const double* x, std::size_t rows, double* values,
                    double* jacobian) const;

    // Throws std::invalid_argument with the reason if the row is impossible.
    void place(const double* x, Scene& scene) const { scenes_.place(x, scene); }

    // The derivative of the line of sight's shift by each parameter, in a scene that was placed at
    // x.
    void los_frequency_rates(const double* x, const Scene& scene, std::span<double> rates) const;

  private:
    double evaluate_row(const Query& query, const double* x, std::span<double> values,
                        double* jacobian) const;

    ParametricScene scenes_;
    Tangents tangents_;
    double rtol_;
};

}  // namespace rssdpsd
