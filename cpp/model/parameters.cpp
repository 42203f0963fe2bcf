#include "model/parameters.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "geometry/validity.hpp"

namespace rssdpsd {
namespace {

using Field = Parameter::Field;

void assign(const Parameter& parameter, double value, Scene& scene) {
    const auto region = [&]() -> Region& { return scene.regions[parameter.owner]; };
    Vehicle& vehicle = parameter.owner == Parameter::tx ? scene.tx : scene.rx;
    const auto motion = [&]() -> Motion& {
        return parameter.owner < 0 ? vehicle.motion : region().motion;
    };
    const auto point = [&]() -> Point& {
        return parameter.owner < 0 ? vehicle.position : region().vertices[parameter.vertex];
    };
    const auto corner = [&](std::size_t i) -> Point& { return region().vertices[i]; };
    switch (parameter.field) {
        case Field::y_min:
            corner(0).y = corner(1).y = value;
            break;
        case Field::x_max:
            corner(1).x = corner(2).x = value;
            break;
        case Field::y_max:
            corner(2).y = corner(3).y = value;
            break;
        case Field::x_min:
            corner(3).x = corner(0).x = value;
            break;
        case Field::x:
            point().x = value;
            break;
        case Field::y:
            point().y = value;
            break;
        case Field::speed:
            motion().speed = value;
            break;
        case Field::heading:
            motion().heading = value;
            break;
        case Field::density:
            region().density = value;
            break;
        case Field::speed_spread:
            region().speed_spread = value;
            break;
        case Field::carrier_frequency:
            scene.carrier_frequency = value;
            break;
        case Field::k_factor:
            scene.k_factor = value;
            break;
        case Field::exponent:
            scene.path_loss.exponent = value;
            break;
        case Field::speed_scale:
            break;
    }
}

void scale_speeds(double scale, Scene& scene) {
    if (!(scale >= 0)) throw std::invalid_argument("speed_scale must not be negative");
    scene.tx.motion.speed *= scale;
    scene.rx.motion.speed *= scale;
    for (Region& region : scene.regions) {
        region.motion.speed *= scale;
        region.speed_spread *= scale;
    }
}

}  // namespace

double natural_scale(const Parameter& parameter, double value, const Scene& scene) {
    const double distance = length(scene.rx.position - scene.tx.position);
    if (parameter.field <= Field::y) {
        if (parameter.owner < 0) return std::min(distance, 10.0);
        const std::vector<Point>& vertices = scene.regions[parameter.owner].vertices;
        const double area = std::abs(signed_area(vertices));
        if (parameter.is_side()) {
            const auto edge = static_cast<std::size_t>(parameter.field);
            return std::min(distance, area / length(vertices[(edge + 1) % 4] - vertices[edge]));
        }
        return std::min(distance, 0.1 * std::sqrt(area));
    }
    if (parameter.field == Field::heading || parameter.field == Field::exponent) return 1;
    if (parameter.field == Field::speed) return std::max(0.1 * value, 1.0);
    if (parameter.field == Field::speed_spread) return std::max(value, 0.1);
    return value > 0 ? value : 1;
}

ParametricScene::ParametricScene(Scene scene, std::vector<Parameter> free)
    : scene_(std::move(scene)), free_(std::move(free)) {
    for (const Parameter& parameter : free_) {
        if (parameter.is_side()) rectangles_.push_back(parameter.owner);
        const bool is_vertex = parameter.field == Field::x || parameter.field == Field::y;
        if (is_vertex && parameter.owner >= 0) polygons_.push_back(parameter.owner);
    }
    for (std::vector<int>* regions : {&rectangles_, &polygons_}) {
        std::ranges::sort(*regions);
        regions->erase(std::unique(regions->begin(), regions->end()), regions->end());
    }
}

void ParametricScene::place(const double* x, Scene& scene) const {
    scene = scene_;
    for (std::size_t j = 0; j < free_.size(); ++j) assign(free_[j], x[j], scene);
    for (std::size_t j = 0; j < free_.size(); ++j) {
        if (free_[j].field == Field::speed_scale) scale_speeds(x[j], scene);
    }
    const auto refuse = [](int region, const char* reason) {
        throw std::invalid_argument("regions[" + std::to_string(region) + "] " + reason);
    };
    for (const int index : rectangles_) {
        const std::vector<Point>& corners = scene.regions[index].vertices;
        if (!(corners[0].x < corners[2].x && corners[0].y < corners[2].y)) {
            refuse(index, "is reversed or empty: each min must be below its max");
        }
    }
    check_scene(scene);
    for (const int index : polygons_) {
        const std::vector<Point>& vertices = scene.regions[index].vertices;
        if (signed_area(vertices) == 0 || !is_simple(vertices)) refuse(index, "crosses itself");
    }
}

}  // namespace rssdpsd
