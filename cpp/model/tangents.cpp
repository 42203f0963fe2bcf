#include "model/tangents.hpp"

#include <algorithm>

namespace rssdpsd {
namespace {

std::size_t region_of(const Parameter& parameter) {
    const bool is_of_scene =
        parameter.field == Field::carrier_frequency || parameter.field == Field::k_factor ||
        parameter.field == Field::exponent || parameter.field == Field::speed_scale ||
        parameter.field == Field::scattering;
    return is_of_scene || parameter.owner < 0 ? Tangent::no_region
                                              : static_cast<std::size_t>(parameter.owner);
}

// The scene's speeds are those of the row times `speed_scale`.
void differentiate(const Parameter& parameter, const Scene& scene, double speed_scale,
                   Tangent& tangent) {
    const int vehicle = parameter.owner == Parameter::tx ? 0 : 1;
    const bool is_of_region = tangent.region != Tangent::no_region;
    const auto motion = [&]() -> const Motion& {
        return is_of_region ? scene.regions[tangent.region].motion
                            : (vehicle == 0 ? scene.tx : scene.rx).motion;
    };
    Point& velocity = is_of_region ? tangent.region_velocity : tangent.velocity[vehicle];
    const auto move = [&](std::size_t vertex, std::size_t vertices, Point way) {
        tangent.vertex = vertex, tangent.vertices = vertices;
        (is_of_region ? tangent.vertex_position : tangent.position[vehicle]) = way;
    };
    switch (parameter.field) {
        case Field::y_min:
            return move(0, 2, {0, 1});
        case Field::x_max:
            return move(1, 2, {1, 0});
        case Field::y_max:
            return move(2, 2, {0, 1});
        case Field::x_min:
            return move(3, 2, {1, 0});
        case Field::x:
            return move(parameter.vertex, 1, {1, 0});
        case Field::y:
            return move(parameter.vertex, 1, {0, 1});
        case Field::speed:
            velocity = speed_scale * direction(motion().heading);
            break;
        case Field::heading: {
            const Point ahead = direction(motion().heading), left{-ahead.y, ahead.x};
            velocity = motion().speed * left;
            if (is_of_region)
                tangent.speed_spread = scene.regions[tangent.region].speed_spread * left;
            if (!is_of_region) tangent.heading[vehicle] = 1;
            break;
        }
        case Field::density:
            tangent.density = 1;
            break;
        case Field::speed_spread:
            tangent.speed_spread = speed_scale * direction(motion().heading);
            break;
        case Field::carrier_frequency:
            tangent.log_shift = 1 / scene.carrier_frequency;
            break;
        case Field::k_factor:
            tangent.k_factor = 1;
            break;
        case Field::exponent:
            tangent.exponent = 1;
            break;
        case Field::scattering:
            break;
        case Field::speed_scale:
            // At a scale of 0 all the power is in lines, which have no derivative.
            tangent.log_shift = speed_scale > 0 ? 1 / speed_scale : 0;
            break;
    }
}

}  // namespace

Tangents::Tangents(std::span<const Parameter> free) {
    for (std::size_t j = 0; j < free.size(); ++j) {
        columns_.emplace_back(j, free[j]);
        if (free[j].field == Field::speed_scale) speed_scale_ = j;
    }
    std::ranges::stable_sort(columns_, {},
                             [](const auto& column) { return region_of(column.second); });
}

void Tangents::find(const double* x, const Scene& scene, std::vector<Tangent>& tangents) const {
    tangents.assign(columns_.size(), {});
    for (std::size_t j = 0; j < columns_.size(); ++j) {
        const auto& [column, parameter] = columns_[j];
        tangents[j].column = column, tangents[j].region = region_of(parameter);
        differentiate(parameter, scene, speed_scale_ ? x[*speed_scale_] : 1, tangents[j]);
    }
}

}  // namespace rssdpsd
