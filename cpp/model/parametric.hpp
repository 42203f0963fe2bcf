// A scene with free parameters: the inner loop of an optimizer.
#pragma once

#include "model/parameters.hpp"
#include "spectrum/rows.hpp"

namespace rssdpsd {

// What to compute for each row of parameters.
struct Query {
    std::span<const double> grid;  // frequencies, or ascending edges
    bool is_binned, counts_los;

    [[nodiscard]] std::size_t size() const { return grid.size() - (is_binned ? 1 : 0); }
};

class ParametricModel {
  public:
    ParametricModel(Scene scene, std::vector<Parameter> free, double rtol);

    [[nodiscard]] std::size_t size() const { return scenes_.free().size(); }
    [[nodiscard]] double rtol() const { return rtol_; }

    // Fills values[row][grid] and, unless null, jacobian[row][grid][parameter]. An impossible row
    // gives NaNs. Returns the worst relative error that could not be avoided.
    double evaluate(const Query& query, const double* x, std::size_t rows, double* values,
                    double* jacobian) const;

    // Throws std::invalid_argument with the reason if the row is impossible.
    void place(const double* x, Scene& scene) const { scenes_.place(x, scene); }

  private:
    class Row;

    ParametricScene scenes_;
    std::vector<std::size_t> sides_;  // the parameters that are sides, by ascending region
    double rtol_;
};

}  // namespace rssdpsd
