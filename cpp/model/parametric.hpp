// A scene with free parameters: the inner loop of an optimizer.
#pragma once

#include "spectrum/rows.hpp"

namespace rssdpsd {

struct Parameter {
    // A rectangle's sides come first, in the order of its edges.
    enum class Field {
        y_min,
        x_max,
        y_max,
        x_min,
        x,
        y,
        speed,
        heading,
        density,
        speed_spread,
        carrier_frequency,
        k_factor,
        exponent,
        speed_scale,
    };
    static constexpr int tx = -1, rx = -2;

    Field field;
    int owner = 0;           // a region's index, tx or rx
    std::size_t vertex = 0;  // for x and y of a region

    [[nodiscard]] bool is_side() const { return field <= Field::x_min; }
};

// What to compute for each row of parameters.
struct Query {
    std::span<const double> grid;  // frequencies, or ascending edges
    bool is_binned, counts_los;

    [[nodiscard]] std::size_t size() const { return grid.size() - (is_binned ? 1 : 0); }
};

class ParametricModel {
  public:
    ParametricModel(Scene scene, std::vector<Parameter> free, double rtol);

    [[nodiscard]] std::size_t size() const { return free_.size(); }
    [[nodiscard]] double rtol() const { return rtol_; }

    // Fills values[row][grid] and, unless null, jacobian[row][grid][parameter]. An impossible row
    // gives NaNs. Returns the worst relative error that could not be avoided.
    double evaluate(const Query& query, const double* x, std::size_t rows, double* values,
                    double* jacobian) const;

    // Throws std::invalid_argument with the reason if the row is impossible.
    void place(const double* x, Scene& scene) const;

  private:
    class Row;

    Scene scene_;
    std::vector<Parameter> free_;
    std::vector<std::size_t> sides_;  // the parameters that are sides, by ascending region
    std::vector<int> polygons_;       // the regions with free vertices
    double rtol_;
};

}  // namespace rssdpsd
