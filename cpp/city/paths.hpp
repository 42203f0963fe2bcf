// The direct path and the mirror paths between two antennas.
#pragma once

#include "city/view.hpp"

namespace rssdpsd {

struct Path {
    std::vector<std::uint32_t> walls;  // from Tx to Rx; none on the direct path
    std::vector<Point3> points;        // where it meets each of them
    Point3 departure, arrival;         // unit vectors along it, away from Tx and away from Rx
    double length = 0;
    double gain = 0;   // received over transmitted power, between isotropic antennas
    double phase = 0;  // what the ground ray adds to the direct path's; 0 on other paths
};

// Friis's law: (λ/4πL)².
double free_space_gain(double length, double carrier_frequency);

// Whether the city has a ground, and no building is in the way of the ray that it reflects.
bool has_ground_ray(const City& city, Point3 tx, Point3 rx);

// That ray's field over the direct path's, for vertical polarisation.
std::complex<double> ground_ray(const Material& ground, Point3 tx, Point3 rx,
                                double carrier_frequency);

// Nothing, if a building is in the way. If the city has a ground, the ray that it reflects is added
// with its phase.
std::optional<Path> direct_path(const City& city, Point3 tx, Point3 rx, double carrier_frequency);

// The path by way of these walls in turn, or the direct one, as if each wall were endless and
// nothing were in the way. It changes smoothly as the antennas move.
Path unobstructed_path(const City& city, Point3 tx, Point3 rx, std::span<const std::uint32_t> walls,
                       double carrier_frequency);

// The path by way of these walls in turn, or nothing if it misses one or is blocked.
std::optional<Path> mirror_path(const City& city, Point3 tx, Point3 rx,
                                std::span<const std::uint32_t> walls, double carrier_frequency);

// All paths of 1 to city.reflections() reflections, shortest first.
std::vector<Path> mirror_paths(const City& city, const View& tx, const View& rx,
                               double carrier_frequency);

}  // namespace rssdpsd
