#include "simulation/power_map.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

namespace rssdpsd {
namespace {

constexpr double turn = 2 * std::numbers::pi;

double from_db(double level) { return std::exp(level * (std::numbers::ln10 / 10)); }

Antenna in_scene_frame(const Vehicle& vehicle) {
    Antenna antenna = vehicle.antenna;
    if (antenna.angle.empty()) return antenna;
    const auto [least, peak] = std::ranges::minmax(antenna.gain_db);
    if (least == peak) return {};
    for (double& angle : antenna.angle) angle += std::remainder(vehicle.motion.heading, turn);
    for (double& gain : antenna.gain_db) gain -= peak;
    return antenna;
}

// The least and greatest distance from `from` to a convex, counter-clockwise polygon.
Bounds distances(Point from, const std::vector<Point>& outline) {
    double nearest = std::numeric_limits<double>::infinity(), farthest = 0;
    bool inside = true;
    Point a = outline.back() - from;
    for (const Point vertex : outline) {
        const Point b = vertex - from, side = b - a;
        const double along = side == Point{} ? 0 : -dot(a, side) / dot(side, side);
        const Point foot = a + std::clamp(along, 0.0, 1.0) * side;
        nearest = std::min(nearest, dot(foot, foot));
        farthest = std::max(farthest, dot(b, b));
        inside = inside && cross(a, side) >= 0;
        a = b;
    }
    return {inside ? 0 : std::sqrt(nearest), std::sqrt(farthest)};
}

}  // namespace

PowerMap::PowerMap(const Scene& scene)
    : rx_(scene.rx.position - scene.tx.position),
      distance_(length(rx_)),
      path_loss_(scene.path_loss),
      antennas_{in_scene_frame(scene.tx), in_scene_frame(scene.rx)} {
    // For n < 2, r^-n has a finite integral about a vehicle, but much of it can lie closer than
    // doubles resolve. Inside a tiny core it is replaced by its mean, which keeps the power at
    // each bearing. For n >= 2 no region touches a vehicle, and the core only keeps bounds finite.
    const bool integrable = path_loss_.exponent < 2;
    core_radius_ = integrable ? 1e-10 : 1e-15;
    core_boost_ = integrable ? 2 / (2 - path_loss_.exponent) : 1;
}

double PowerMap::loss(double r_t, double r_r) const {
    const double n = path_loss_.exponent, t = r_t / distance_, r = r_r / distance_;
    if (n == 0) return 1;
    if (path_loss_.summed) return std::pow(std::max(t + r, 1.0), -n);
    const double boost =
        (t < core_radius_ ? core_boost_ : 1) * (r < core_radius_ ? core_boost_ : 1);
    return boost * std::pow(std::max(t, core_radius_) * std::max(r, core_radius_), -n);
}

double PowerMap::at(Point point) const {
    return loss(length(point), length(point - rx_)) * gain_along(0, point) *
           gain_along(1, point - rx_);
}

double PowerMap::gain_along(int vehicle, Point ray) const {
    if (antennas_[vehicle].angle.empty()) return 1;
    return from_db(antennas_[vehicle].gain_db_at(std::atan2(ray.y, ray.x)));
}

Bounds PowerMap::loss_over(const std::vector<Point>& convex_outline) const {
    if (path_loss_.exponent == 0) return {1, 1};
    const Bounds r_t = distances({}, convex_outline), r_r = distances(rx_, convex_outline);
    return {loss(r_t.high, r_r.high), loss(r_t.low, r_r.low)};
}

Bounds PowerMap::gain_over(int vehicle, Bounds bearings) const {
    const Antenna& antenna = antennas_[vehicle];
    if (antenna.angle.empty()) return {1, 1};
    auto [low, high] =
        std::minmax({antenna.gain_db_at(bearings.low), antenna.gain_db_at(bearings.high)});
    // The knots in range lie in the table's turn that holds the first bearing, or in the next.
    const double turns = std::floor((bearings.low - antenna.angle.front()) / turn);
    for (const double shift : {turn * turns, turn * (turns + 1)}) {
        auto knot = std::ranges::lower_bound(antenna.angle, bearings.low - shift);
        for (; knot != antenna.angle.end() && *knot <= bearings.high - shift; ++knot) {
            const double gain = antenna.gain_db[knot - antenna.angle.begin()];
            low = std::min(low, gain);
            high = std::max(high, gain);
        }
    }
    return {from_db(low), from_db(high)};
}

}  // namespace rssdpsd
