#include "model/parameters.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "city/link.hpp"
#include "geometry/simple_polygon.hpp"
#include "geometry/validity.hpp"

namespace rssdpsd {
namespace {

// Where a scene keeps a parameter: a side is in two corners, speed_scale is nowhere, and the
// scattering coefficient is in the city, which is shared.
template <class AnyScene>
auto places_of(const Parameter& parameter, AnyScene& scene)
    -> std::array<decltype(&scene.k_factor), 2> {
    auto& vehicle = parameter.owner == Parameter::tx ? scene.tx : scene.rx;
    const auto region = [&] { return &scene.regions[parameter.owner]; };
    const auto corner = [&](std::size_t i) { return &region()->vertices[i]; };
    const auto motion = [&] { return parameter.owner < 0 ? &vehicle.motion : &region()->motion; };
    const auto point = [&] {
        return parameter.owner < 0 ? &vehicle.position : corner(parameter.vertex);
    };
    switch (parameter.field) {
        case Field::y_min:
            return {&corner(0)->y, &corner(1)->y};
        case Field::x_max:
            return {&corner(1)->x, &corner(2)->x};
        case Field::y_max:
            return {&corner(2)->y, &corner(3)->y};
        case Field::x_min:
            return {&corner(3)->x, &corner(0)->x};
        case Field::x:
            return {&point()->x};
        case Field::y:
            return {&point()->y};
        case Field::speed:
            return {&motion()->speed};
        case Field::heading:
            return {&motion()->heading};
        case Field::density:
            return {&region()->density};
        case Field::speed_spread:
            return {&region()->speed_spread};
        case Field::carrier_frequency:
            return {&scene.carrier_frequency};
        case Field::k_factor:
            return {&scene.k_factor};
        case Field::exponent:
            return {&scene.path_loss.exponent};
        case Field::speed_scale:
        case Field::scattering:
            break;
    }
    return {};
}

void scale_speeds(double scale, Scene& scene) {
    check_field(Field::speed_scale, scale);
    scene.tx.motion.speed *= scale;
    scene.rx.motion.speed *= scale;
    for (Region& region : scene.regions) {
        region.motion.speed *= scale;
        region.speed_spread *= scale;
    }
}

}  // namespace

double value_of(const Parameter& parameter, const Scene& scene) {
    if (parameter.field == Field::scattering) return scene.city->scattering();
    const double* place = places_of(parameter, scene)[0];
    return place == nullptr ? 1 : *place;
}

void assign(std::span<const Parameter> free, const double* x, Scene& scene) {
    for (std::size_t j = 0; j < free.size(); ++j) {
        for (double* place : places_of(free[j], scene)) {
            if (place != nullptr) *place = x[j];
        }
        if (free[j].field == Field::scattering) {
            check_field(Field::scattering, x[j]);
            scene.city = std::make_shared<const City>(scene.city->with_scattering(x[j]));
        }
    }
    for (std::size_t j = 0; j < free.size(); ++j) {
        if (free[j].field == Field::speed_scale) scale_speeds(x[j], scene);
    }
}

double natural_scale(const Parameter& parameter, double value, const Scene& scene) {
    const double distance = length(scene.rx.position - scene.tx.position);
    if (parameter.is_side() || parameter.kind() == FieldKind::position) {
        if (parameter.owner < 0) return std::min(distance, 10.0);
        const std::vector<Point>& vertices = scene.regions[parameter.owner].vertices;
        const double area = std::abs(signed_area(vertices));
        if (parameter.is_side()) {
            const auto edge = static_cast<std::size_t>(parameter.field);
            return std::min(distance, area / length(vertices[(edge + 1) % 4] - vertices[edge]));
        }
        return std::min(distance, 0.1 * std::sqrt(area));
    }
    const auto [share, least] = spec_of(parameter.field).scale;
    const double scale = std::max(share * value, least);
    return scale > 0 ? scale : 1;
}

ParametricScene::ParametricScene(Scene scene, std::vector<Parameter> free)
    : scene_(std::move(scene)), free_(std::move(free)) {
    for (const Parameter& parameter : free_) {
        if (parameter.is_side()) rectangles_.push_back(parameter.owner);
        const bool is_vertex = parameter.kind() == FieldKind::position;
        if (is_vertex && parameter.owner >= 0) polygons_.push_back(parameter.owner);
    }
    for (std::vector<int>* regions : {&rectangles_, &polygons_}) {
        std::ranges::sort(*regions);
        regions->erase(std::unique(regions->begin(), regions->end()), regions->end());
    }
}

void ParametricScene::place(const double* x, Scene& scene) const {
    scene = scene_;
    assign(free_, x, scene);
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
    if (scene.city) check_antenna_places(scene);
    for (const int index : polygons_) {
        const std::vector<Point>& vertices = scene.regions[index].vertices;
        if (signed_area(vertices) == 0 || self_contact(vertices)) refuse(index, "crosses itself");
    }
}

}  // namespace rssdpsd
