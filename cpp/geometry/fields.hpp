// The table of a scene's numbers. The checks of a scene, the names of free parameters and Python's
// ranges all come from it. A new number is a row here and a case in model/parameters.cpp.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <optional>

#include "geometry/scene.hpp"

namespace rssdpsd {

// In the order of the table. A rectangle's sides come first, in the order of its edges.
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
    scattering,
};

// What a number does. A `weight` changes the power of paths, and not their shifts.
enum class FieldKind { side, position, speed, heading, spread, carrier, weight, line };

// The parts of a scene that have numbers, as bits.
enum Part : unsigned {
    of_scene = 1,
    of_path_loss = 2,
    of_vehicle = 4,
    of_region = 8,
    of_rectangle = 16,
    of_vertex = 32,
    of_city = 64,
};

struct FieldSpec {
    struct Limits {
        double least, most;
    };
    // The change over which a spectrum changes by about itself is `share` of the value, and no less
    // than `least`. That of a length follows from the geometry instead.
    struct Scale {
        double share, least;
    };

    Field field;
    const char* name;
    unsigned parts;
    FieldKind kind;
    Scale scale;
    // What the core computes with, and so what an optimizer may try.
    Limits limits;
    // What a user may write in a scene, if that is narrower. It then catches a slip, such as a
    // carrier in GHz, or keeps the products of several numbers from overflowing.
    std::optional<Limits> input_limits{};
};

inline constexpr auto field_table = [] {
    using enum FieldKind;
    using F = Field;
    using Limits = FieldSpec::Limits;
    constexpr double largest = std::numeric_limits<double>::max();
    constexpr Limits any{-largest, largest}, positive{0, largest}, metres{-1e9, 1e9};
    constexpr Limits to_light{0, speed_of_light}, below_light{0, speed_of_light - 0x1p-24};
    constexpr unsigned of_point = of_vehicle | of_vertex, of_mover = of_vehicle | of_region;
    return std::to_array<FieldSpec>({
        {F::y_min, "y_min", of_rectangle, side, {}, metres},
        {F::x_max, "x_max", of_rectangle, side, {}, metres},
        {F::y_max, "y_max", of_rectangle, side, {}, metres},
        {F::x_min, "x_min", of_rectangle, side, {}, metres},
        {F::x, "x", of_point, position, {}, metres},
        {F::y, "y", of_point, position, {}, metres},
        {F::speed, "speed", of_mover, speed, {0.1, 1}, to_light, below_light},
        {F::heading, "heading", of_mover, heading, {0, 1}, any, Limits{-1e6, 1e6}},
        {F::density, "density", of_region, weight, {1, 0}, positive, Limits{1e-30, 1e30}},
        {F::speed_spread, "speed_spread", of_region, spread, {1, 0.1}, to_light, below_light},
        {F::carrier_frequency,
         "carrier_frequency",
         of_scene,
         carrier,
         {1, 0},
         {1, 1e18},
         Limits{1e5, 1e15}},
        {F::k_factor, "k_factor", of_scene, line, {1, 0}, positive, Limits{0, 1e30}},
        {F::exponent, "exponent", of_path_loss, weight, {0, 1}, {0, 8}},
        {F::speed_scale, "speed_scale", of_scene, speed, {1, 0}, positive},
        {F::scattering, "scattering", of_city, weight, {1, 0.1}, {0, 1}},
    });
}();

constexpr const FieldSpec& spec_of(Field field) {
    return field_table[static_cast<std::size_t>(field)];
}

static_assert(std::ranges::all_of(field_table,
                                  [](const FieldSpec& row) { return &spec_of(row.field) == &row; }),
              "the rows must be in the order of Field");

}  // namespace rssdpsd
