#include "channel/lattice.hpp"

#include <numeric>

#include "geometry/path_weight.hpp"

namespace rssdpsd {
namespace {

constexpr double turn = 2 * std::numbers::pi;
constexpr std::size_t time_axis = 6;
constexpr double finest_heading_step = 0.02, coarsest_heading_step = 0.25;
// A point with a lower barycentric coordinate changes no amplitude by more than rounding.
constexpr double negligible = 1e-9;

bool is_heading(std::size_t axis) { return axis == 2 || axis == 5; }

}  // namespace

Lattice::Lattice(const Drive& drive) {
    const Scene& scene = drive.scene();
    if (!scene.city && !scene.is_weighted()) return;
    for (const int i : {0, 1}) {
        const std::size_t x = i == 0 ? 0 : 3;
        step_[x] = step_[x + 1] = lattice_spacing;
        const Antenna& antenna = drive.vehicle(i).antenna;
        if (antenna.is_flat()) continue;
        const double wanted =
            std::clamp(smooth_angle(antenna), finest_heading_step, coarsest_heading_step);
        step_[x + 2] = turn / std::ceil(turn / wanted);
    }
    double fastest = 0;
    for (const Region& region : scene.regions) fastest = std::max(fastest, region.motion.speed);
    if (fastest > 1e-100) step_[time_axis] = lattice_spacing / fastest;
}

// Kuhn's triangulation: from the cube's lowest corner, take one step along each axis, in the order
// of falling fractions. The differences of those fractions are the barycentric coordinates.
Simplex Lattice::around(const Layout& layout) const {
    const auto& [position, heading, time] = layout;
    const std::array values{position[0].x, position[0].y, heading[0], position[1].x,
                            position[1].y, heading[1],    time};
    LatticePoint point{};
    std::array<double, lattice_axes> fraction{};
    for (std::size_t axis = 0; axis < lattice_axes; ++axis) {
        if (step_[axis] == 0) continue;
        point[axis] = std::floor(values[axis] / step_[axis]);
        fraction[axis] = values[axis] / step_[axis] - point[axis];
    }
    std::array<std::size_t, lattice_axes> order{};
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, std::greater{}, [&](std::size_t axis) { return fraction[axis]; });

    Simplex simplex;
    double above = 1, total = 0;
    for (std::size_t k = 0; k <= lattice_axes; ++k) {
        const double below = k < lattice_axes ? fraction[order[k]] : 0, weight = above - below;
        if (weight > negligible) {
            // With the cube as a share of power, an amplitude starts from 0 with no kink.
            total += simplex.shares[simplex.points.size()] = weight * weight * weight;
            simplex.points.push_back(point);
        }
        if (k < lattice_axes) point[order[k]] += 1;
        above = below;
    }
    for (double& share : simplex.shares) share /= total;
    return simplex;
}

Layout Lattice::layout_of(const LatticePoint& point) const {
    std::array<double, lattice_axes> at{};
    for (std::size_t axis = 0; axis < lattice_axes; ++axis) {
        double steps = point[axis];
        if (is_heading(axis) && step_[axis] > 0) {
            const double per_turn = std::round(turn / step_[axis]);
            steps -= per_turn * std::floor(steps / per_turn);
        }
        at[axis] = steps * step_[axis];
    }
    return {{Point{at[0], at[1]}, Point{at[3], at[4]}}, {at[2], at[5]}, at[time_axis]};
}

double Lattice::bandwidth(const Drive& drive) const {
    constexpr double sigmas = 5;
    const Scene& scene = drive.scene();
    double speed = 0, turning = 0;
    for (const Region& region : scene.regions) {
        speed = std::max(speed, 2 * (region.motion.speed + sigmas * region.speed_spread));
    }
    for (const int i : {0, 1}) {
        const LinkEnd& end = drive.end(i);
        double radius = 0;
        for (const Point element : end.array) radius = std::max(radius, length(element));
        speed += end.track->speed_bound() + radius * end.turn_rate;
        if (heading_step(i) > 0) turning += end.turn_rate / heading_step(i);
    }
    return speed * (scene.per_wavelength() + 1 / lattice_spacing) + turning;
}

}  // namespace rssdpsd
