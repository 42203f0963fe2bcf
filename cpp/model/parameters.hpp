// The numbers of a scene that can be free, and how a row of values is put in their place.
#pragma once

#include "geometry/scene.hpp"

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

// The change in a parameter over which the spectrum changes by about itself.
double natural_scale(const Parameter& parameter, double value, const Scene& scene);

// A scene as a function of some of its parameters.
class ParametricScene {
  public:
    ParametricScene(Scene scene, std::vector<Parameter> free);

    [[nodiscard]] const Scene& base() const { return scene_; }
    [[nodiscard]] const std::vector<Parameter>& free() const { return free_; }

    // Makes `scene` the base with x[j] for free()[j]; speed_scale applies last.
    // Throws std::invalid_argument with the reason if the row is impossible.
    void place(const double* x, Scene& scene) const;

  private:
    Scene scene_;
    std::vector<Parameter> free_;
    std::vector<int> rectangles_, polygons_;  // the regions with free sides, and with free vertices
};

}  // namespace rssdpsd
