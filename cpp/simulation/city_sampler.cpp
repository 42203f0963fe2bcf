#include "simulation/city_sampler.hpp"

#include <stdexcept>

#include "geometry/fresnel.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Halvings of the triangles with the most room under their bounds. About 3 trials in 4 then pass.
constexpr int halvings = 8000;

}  // namespace

CitySampler::CitySampler(const Scene& scene)
    : scene_(scene),
      link_(scene),
      antennas_(scene),
      ends_{Point3{0, 0, scene.tx.height},
            antenna_of(scene.rx) - Point3{scene.tx.position.x, scene.tx.position.y, 0}},
      velocity_{scene.tx.motion.velocity(), scene.rx.motion.velocity()},
      scale_(std::pow(4 * std::numbers::pi * scene.per_wavelength(), -2)) {
    cover_facets();
    double sum = 0;
    for (const Triangle& each : triangles_)
        cumulative_.push_back(sum += each.area * each.power.high);
    for (const Path& path : link_.mirrored) {
        sum += path.gain * antennas_.gain_along(0, path.departure.ground()) *
               antennas_.gain_along(1, path.arrival.ground());
        cumulative_.push_back(sum);
    }
    if (!(sum > 0)) {
        throw std::invalid_argument(
            "there are no scatterers to draw: the vehicles share no wall, region or mirror path");
    }
}

void CitySampler::cover_facets() {
    const auto has_less_room = [](const Triangle& a, const Triangle& b) {
        return a.area * (a.power.high - a.power.low) < b.area * (b.power.high - b.power.low);
    };
    const auto add = [&](Point3 a, Point3 b, Point3 c, std::uint32_t surface) {
        const Triangle triangle = bounded({{a, b, c}, surface});
        if (!(triangle.area * triangle.power.high > 0)) return;
        triangles_.push_back(triangle);
        std::ranges::push_heap(triangles_, has_less_room);
    };
    for (const auto& [corners, surface] : link_.facets) {
        add(corners[0], corners[1], corners[2], surface);
        add(corners[0], corners[2], corners[3], surface);
    }
    for (int i = 0; i < halvings && !triangles_.empty(); ++i) {
        if (i % 1024 == 0) checkpoint();
        std::ranges::pop_heap(triangles_, has_less_room);
        auto [a, b, c] = triangles_.back().corners;
        const std::uint32_t surface = triangles_.back().surface;
        triangles_.pop_back();
        // The longest side, from a to b, is halved.
        if (length(c - b) > length(a - b)) std::swap(a, c);
        if (length(c - a) > length(a - b)) std::swap(b, c);
        add(a, 0.5 * (a + b), c, surface);
        add(0.5 * (a + b), b, c, surface);
    }
}

// On a wall at the distances d_T and d_R from the antennas, cos θ = d/r.
double CitySampler::spreading(const Triangle& triangle, double r_t, double r_r) const {
    const Surface& surface = link_.surfaces[triangle.surface];
    const double ranges = r_t * r_r, power = scale_ * surface.density / (ranges * ranges);
    if (!surface.wall) return power;
    const auto distance = [&](Point3 end) {
        return dot(surface.wall->normal, (end - triangle.corners[0]).ground());
    };
    return power * std::abs(distance(ends_[0]) * distance(ends_[1])) / ranges;
}

CitySampler::Triangle CitySampler::bounded(Triangle triangle) const {
    const auto [a, b, c] = triangle.corners;
    const Point3 centre = (1.0 / 3) * (a + b + c), p = b - a, q = c - a;
    triangle.area =
        length(Point3{p.y * q.z - p.z * q.y, p.z * q.x - p.x * q.z, p.x * q.y - p.y * q.x}) / 2;
    const double radius = std::max({length(a - centre), length(b - centre), length(c - centre)});
    const std::optional<WallFace>& wall = link_.surfaces[triangle.surface].wall;

    Bounds factor{1, 1};
    std::array<Bounds, 2> range{};
    for (const int i : {0, 1}) {
        const Point3 ray = centre - ends_[i];
        const double to_plane = std::abs(wall ? dot(wall->normal, ray.ground()) : ray.z);
        range[i] = {std::max(length(ray) - radius, to_plane), length(ray) + radius};
        const double bearing = std::atan2(ray.y, ray.x), sine = radius / length(ray.ground());
        const double turn = sine < 1 ? std::asin(sine) : std::numbers::pi;
        const Bounds gain = antennas_.gain_over(i, {bearing - turn, bearing + turn});
        factor = {factor.low * gain.low, factor.high * gain.high};
        if (i == 0 && wall) {
            // TE reflects more than TM, and the more so the flatter the ray.
            const std::complex<double> epsilon = wall->permittivity;
            const auto at = [&](double r) {
                return fresnel(to_plane / r, epsilon.real(), epsilon.imag()).te;
            };
            factor = {factor.low * at(range[0].low), factor.high * at(range[0].high)};
        }
    }
    triangle.power = {factor.low * spreading(triangle, range[0].high, range[1].high),
                      factor.high * spreading(triangle, range[0].low, range[1].low)};
    return triangle;
}

double CitySampler::power_at(const Triangle& triangle, Point3 point) const {
    const Point3 from_tx = point - ends_[0], from_rx = point - ends_[1];
    const double r_t = length(from_tx);
    double power = spreading(triangle, r_t, length(from_rx)) *
                   antennas_.gain_along(0, from_tx.ground()) *
                   antennas_.gain_along(1, from_rx.ground());
    if (const auto& wall = link_.surfaces[triangle.surface].wall) {
        power *=
            wall_reflectance(std::abs(dot(wall->normal, from_tx.ground())) / r_t, from_tx.z / r_t,
                             wall->permittivity.real(), wall->permittivity.imag());
    }
    return power;
}

CitySampler::Scatterer CitySampler::describe(Point place, Point3 departure, Point3 arrival,
                                             double length_of_path, Point velocity) const {
    double shift = 0;
    for (const int i : {0, 1}) {
        // Headings such as pi and -pi differ by rounding, which must not set a region in motion.
        const Point relative = velocity_[i] - velocity;
        if (dot(relative, relative) <= 1e-28 * dot(velocity, velocity)) continue;
        shift += dot(relative, (i == 0 ? departure : arrival).ground());
    }
    return {place.x,
            place.y,
            std::atan2(departure.y, departure.x),
            std::atan2(arrival.y, arrival.x),
            scene_.per_wavelength() * shift,
            std::max(length_of_path - length(ends_[1] - ends_[0]), 0.0) / speed_of_light};
}

bool CitySampler::draw(const Trial& trial, Scatterer& scatterer) const {
    const auto chosen = std::upper_bound(cumulative_.begin(), cumulative_.end() - 1,
                                         trial.choice * cumulative_.back());
    const auto index = static_cast<std::size_t>(chosen - cumulative_.begin());
    if (index >= triangles_.size()) {
        const Path& path = link_.mirrored[index - triangles_.size()];
        scatterer =
            describe(path.points[0].ground(), path.departure, path.arrival, path.length, {});
        return true;
    }
    const Triangle& triangle = triangles_[index];
    const auto& [a, b, c] = triangle.corners;
    // Two cuts of the unit interval leave end pieces that are uniform over a triangle.
    const Point3 point =
        a + std::min(trial.u, trial.v) * (b - a) + (1 - std::max(trial.u, trial.v)) * (c - a);
    if (trial.height * triangle.power.high >= power_at(triangle, point)) return false;

    const Surface& surface = link_.surfaces[triangle.surface];
    const Motion motion{surface.motion.speed + trial.deviation * surface.speed_spread,
                        surface.motion.heading};
    const Point3 from_tx = point - ends_[0], from_rx = point - ends_[1];
    const double r_t = length(from_tx), r_r = length(from_rx);
    scatterer = describe(scene_.tx.position + point.ground(), 1 / r_t * from_tx, 1 / r_r * from_rx,
                         r_t + r_r, motion.velocity());
    return true;
}

}  // namespace rssdpsd
