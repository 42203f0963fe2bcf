// A scene as the user described it, in SI units and the user's coordinates.
#pragma once

#include <memory>
#include <vector>

#include "geometry/point.hpp"

namespace rssdpsd {

constexpr double speed_of_light = 299'792'458.0;

// Gain over the azimuth from the heading: periodic, and linear in dB between points.
// No points means no pattern. Angles ascend and span less than one turn.
struct Antenna {
    std::vector<double> angle, gain_db;

    [[nodiscard]] bool is_flat() const;
    [[nodiscard]] double gain_db_at(double azimuth) const;
    // The natural logarithm of the power gain, with the first point's gain as 1.
    [[nodiscard]] double log_gain_at(double azimuth) const;
};

struct Motion {
    double speed = 0, heading = 0;

    [[nodiscard]] Point velocity() const {
        return speed == 0 || heading == 0 ? Point{speed, 0} : speed * direction(heading);
    }
};

struct Vehicle {
    Point position;
    Motion motion;
    Antenna antenna;
    double height = 1.5;  // of the antenna above the ground; it matters only in a city
};

// A simple polygon, in either winding. A rectangle runs (x_min, y_min), (x_max, y_min),
// (x_max, y_max), (x_min, y_max). Its scatterers' speeds are Gaussian about motion.speed.
struct Region {
    std::vector<Point> vertices;
    double density = 1;
    Motion motion;
    double speed_spread = 0;
};

// Power falls as (r_T r_R)^-exponent, or as (r_T + r_R)^-exponent if `summed`.
struct PathLoss {
    double exponent = 0;
    bool summed = false;
};

class City;

struct Scene {
    Vehicle tx, rx;
    std::vector<Region> regions;
    double carrier_frequency = 0, k_factor = 0;
    PathLoss path_loss;
    std::shared_ptr<const City> city = nullptr;

    // Doppler shift in Hz per m/s.
    [[nodiscard]] double per_wavelength() const { return carrier_frequency / speed_of_light; }
    [[nodiscard]] double los_frequency() const;
    // Whether a scatterer's power depends on where in its region it lies.
    [[nodiscard]] bool is_weighted() const;
    // The power of a scatterer at `offset` from Tx. It is 1 at ranges equal to the vehicles'
    // distance (with the summed law, at that path length) and at each antenna's first point.
    [[nodiscard]] double weight_at(Point offset) const;
};

}  // namespace rssdpsd
