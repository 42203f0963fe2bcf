// The numbers of a scene that can be free, and how a row of values is put in their place.
#pragma once

#include <span>

#include "geometry/fields.hpp"

namespace rssdpsd {

struct Parameter {
    using Field = rssdpsd::Field;
    static constexpr int tx = -1, rx = -2;

    Field field;
    int owner = 0;           // a region's index, tx or rx
    std::size_t vertex = 0;  // for x and y of a region

    [[nodiscard]] FieldKind kind() const { return spec_of(field).kind; }
    [[nodiscard]] bool is_side() const { return kind() == FieldKind::side; }
};

// A scene's own value of a parameter. That of speed_scale is 1.
double value_of(const Parameter& parameter, const Scene& scene);

// Puts x[j] in the place of free[j], and then applies speed_scale. The scene is not checked.
void assign(std::span<const Parameter> free, const double* x, Scene& scene);

// The change in a parameter over which the spectrum changes by about itself.
double natural_scale(const Parameter& parameter, double value, const Scene& scene);

// A scene as a function of some of its parameters.
class ParametricScene {
  public:
    ParametricScene(Scene scene, std::vector<Parameter> free);

    [[nodiscard]] const Scene& base() const { return scene_; }
    [[nodiscard]] const std::vector<Parameter>& free() const { return free_; }

    // Makes `scene` the base with x[j] for free()[j].
    // Throws std::invalid_argument with the reason if the row is impossible.
    void place(const double* x, Scene& scene) const;

  private:
    Scene scene_;
    std::vector<Parameter> free_;
    std::vector<int> rectangles_, polygons_;  // the regions with free sides, and with free vertices
};

}  // namespace rssdpsd
