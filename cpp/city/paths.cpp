#include "city/paths.hpp"

#include <utility>

#include "geometry/fresnel.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

constexpr double pi = std::numbers::pi;

bool holds(Interval interval, double position) {
    return position >= interval.low - same_place && position <= interval.high + same_place;
}

// The walls that lead to a stretch of the given generation, ending with its own, last first.
void add_walls_back_from(const LitWalls& lit, std::size_t generation, const LitWall* stretch,
                         std::vector<std::uint32_t>& walls) {
    for (;; stretch = &lit[--generation][stretch->parent]) {
        walls.push_back(stretch->wall);
        if (generation == 0) return;
    }
}

// Calls propose(a, b) for each two stretches of one wall whose sources see each other in it.
template <class Propose>
void match(const City& city, const std::vector<LitWall>& from_tx,
           const std::vector<LitWall>& from_rx, const Propose& propose) {
    auto first = from_rx.begin();
    std::size_t steps = 0;
    for (const LitWall& a : from_tx) {
        while (first != from_rx.end() && first->wall < a.wall) ++first;
        const Wall& wall = city.walls()[a.wall];
        for (auto b = first; b != from_rx.end() && b->wall == a.wall; ++b) {
            if (++steps % 65536 == 0) checkpoint();
            const double p = wall.distance_to(a.source), q = wall.distance_to(b->source);
            const double position =
                wall.position_of(a.source + p / (p + q) * (b->source - a.source));
            if (holds(a.positions, position) && holds(b->positions, position)) propose(a, *b);
        }
    }
}

// A path that meets the joint of two walls is found once by way of each.
void sort_and_remove_repeats(std::vector<Path>& paths) {
    std::ranges::stable_sort(paths, {}, &Path::length);
    constexpr double tolerance = 100 * same_place;
    const auto is_near = [](Point3 a, Point3 b) { return length(a - b) < tolerance; };
    std::vector<Path> kept;
    for (Path& path : paths) {
        bool is_new = true;
        for (auto other = kept.rbegin();
             is_new && other != kept.rend() && other->length > path.length - tolerance; ++other) {
            is_new = !std::ranges::equal(path.points, other->points, is_near);
        }
        if (is_new) kept.push_back(std::move(path));
    }
    paths = std::move(kept);
}

}  // namespace

double free_space_gain(double length, double carrier_frequency) {
    const double amplitude = speed_of_light / (4 * pi * carrier_frequency * length);
    return amplitude * amplitude;
}

bool has_ground_ray(const City& city, Point3 tx, Point3 rx) {
    const Point3 image{rx.x, rx.y, -rx.z}, bounce = tx + tx.z / (tx.z + rx.z) * (image - tx);
    return city.ground() && !city.building_at(bounce) && city.is_clear(tx, bounce) &&
           city.is_clear(bounce, rx);
}

std::complex<double> ground_ray(const Material& ground, Point3 tx, Point3 rx,
                                double carrier_frequency) {
    const Point3 image{rx.x, rx.y, -rx.z};
    const double direct = length(rx - tx), reflected = length(image - tx);
    const double detour = 4 * tx.z * rx.z / (direct + reflected);
    const double cos_theta = (tx.z + rx.z) / reflected;
    // Γ_TM as in fresnel(), which keeps only its magnitude.
    const std::complex<double> epsilon = ground.permittivity(carrier_frequency);
    const std::complex<double> eta = std::sqrt(epsilon - 1.0 + cos_theta * cos_theta);
    return (epsilon * cos_theta - eta) / (epsilon * cos_theta + eta) *
           std::polar(direct / reflected, -2 * pi * detour * carrier_frequency / speed_of_light);
}

Path unobstructed_path(const City& city, Point3 tx, Point3 rx, std::span<const std::uint32_t> walls,
                       double carrier_frequency) {
    Path path;
    path.walls.assign(walls.begin(), walls.end());
    path.points.resize(walls.size());
    Point image = tx.ground();
    for (const std::uint32_t wall : walls) image = city.walls()[wall].image_of(image);
    const Point3 unfolded = Point3{image.x, image.y, tx.z} - rx;
    path.length = length(unfolded);
    path.arrival = 1 / path.length * unfolded;
    path.gain = free_space_gain(path.length, carrier_frequency);

    // The ray is followed back from Rx.
    Point3 point = rx, ray = path.arrival;
    for (std::size_t k = walls.size(); k-- > 0;) {
        const Wall& wall = city.walls()[walls[k]];
        const Point normal = wall.normal();
        const double cos_theta = -dot(normal, ray.ground()), scattering = city.scattering_of(wall);
        const auto epsilon = city.material_of(wall).permittivity(carrier_frequency);
        path.gain *= is_like_vacuum(epsilon) ? 0 : 1 - scattering * scattering;
        path.gain *= wall_reflectance(std::abs(cos_theta), ray.z, epsilon.real(), epsilon.imag());
        path.points[k] = point = point + wall.distance_to(point.ground()) / cos_theta * ray;
        ray = ray + 2 * cos_theta * Point3{normal.x, normal.y, 0};
    }
    path.departure = -1 * ray;
    if (const auto& ground = city.ground();
        ground && walls.empty() && has_ground_ray(city, tx, rx)) {
        const std::complex<double> sum = 1.0 + ground_ray(*ground, tx, rx, carrier_frequency);
        path.gain *= std::norm(sum);
        path.phase = std::arg(sum);
    }
    return path;
}

std::optional<Path> direct_path(const City& city, Point3 tx, Point3 rx, double carrier_frequency) {
    return mirror_path(city, tx, rx, {}, carrier_frequency);
}

std::optional<Path> mirror_path(const City& city, Point3 tx, Point3 rx,
                                std::span<const std::uint32_t> walls, double carrier_frequency) {
    Path path = unobstructed_path(city, tx, rx, walls, carrier_frequency);
    Point3 from = tx;
    for (std::size_t k = 0; k < walls.size(); ++k) {
        const Wall& wall = city.walls()[walls[k]];
        const Point3 point = path.points[k], next = k + 1 < walls.size() ? path.points[k + 1] : rx;
        if (!holds({0, wall.length}, wall.position_of(point.ground())) ||
            !holds({wall.bottom, wall.top}, point.z) ||
            std::min(wall.distance_to(from.ground()), wall.distance_to(next.ground())) <
                -same_place ||
            !city.is_clear(from, point)) {
            return std::nullopt;
        }
        from = point;
    }
    if (!city.is_clear(from, rx)) return std::nullopt;
    return path;
}

std::vector<Path> mirror_paths(const City& city, const View& tx, const View& rx,
                               double carrier_frequency) {
    std::vector<Path> paths;
    std::vector<std::uint32_t> walls;
    for (std::size_t others = 0; std::cmp_less(others, city.reflections()); ++others) {
        // The reflections before and after the wall on which the two ends meet.
        const std::size_t after = others / 2, before = others - after;
        match(city, tx.lit[before], rx.lit[after], [&](const LitWall& a, const LitWall& b) {
            walls.clear();
            add_walls_back_from(tx.lit, before, &a, walls);
            std::ranges::reverse(walls);
            walls.pop_back();
            add_walls_back_from(rx.lit, after, &b, walls);
            auto path = mirror_path(city, tx.eye, rx.eye, walls, carrier_frequency);
            if (path) paths.push_back(std::move(*path));
        });
    }
    sort_and_remove_repeats(paths);
    return paths;
}

}  // namespace rssdpsd
