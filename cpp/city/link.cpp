#include "city/link.hpp"

#include <utility>

#include "city/common_view.hpp"
#include "city/validity.hpp"

namespace rssdpsd {
namespace {

constexpr double pi = std::numbers::pi;

std::array<View, 2> checked_views(const Scene& scene) {
    check_antenna_places(scene);
    return views_of_link(*scene.city, antenna_of(scene.tx), antenna_of(scene.rx));
}

double gain_db(const Vehicle& vehicle, Point way) {
    if (vehicle.antenna.angle.empty()) return 0;
    return vehicle.antenna.gain_db_at(std::atan2(way.y, way.x) - vehicle.motion.heading);
}

}  // namespace

void check_antenna_places(const Scene& scene) {
    check_antenna_place(*scene.city, antenna_of(scene.tx), "tx");
    check_antenna_place(*scene.city, antenna_of(scene.rx), "rx");
}

LinkPath::LinkPath(const Scene& scene, Path path)
    : Path(std::move(path)),
      shift(points.empty()
                ? scene.los_frequency()
                : scene.per_wavelength() * (dot(scene.tx.motion.velocity(), departure.ground()) +
                                            dot(scene.rx.motion.velocity(), arrival.ground()))),
      excess(std::max(length - rssdpsd::length(antenna_of(scene.rx) - antenna_of(scene.tx)), 0.0)),
      power(gain * std::pow(10, (gain_db(scene.tx, departure.ground()) +
                                 gain_db(scene.rx, arrival.ground())) /
                                    10)) {}

CityLink::CityLink(const Scene& scene) : CityLink(scene, checked_views(scene)) {}

CityLink::CityLink(const Scene& scene, const View& tx, const View& rx) {
    const City& city = *scene.city;
    if (auto path = direct_path(city, tx.eye, rx.eye, scene.carrier_frequency)) {
        direct.emplace(scene, std::move(*path));
    }
    for (Path& path : mirror_paths(city, tx, rx, scene.carrier_frequency)) {
        longest_excess = mirrored.emplace_back(scene, std::move(path)).excess;
    }

    const auto last_surface = [&] { return static_cast<std::uint32_t>(surfaces.size() - 1); };
    for (const Region& region : scene.regions) {
        surfaces.push_back({region.density / (4 * pi), region.motion, region.speed_spread});
        if (region.density > 0) {
            add_ground_seen_by_both(tx, rx, region.vertices, last_surface(), facets);
        }
    }
    const Wall* previous = nullptr;
    for (const WallPart& part : walls_seen_by_both(tx, rx)) {
        const Wall& wall = city.walls()[part.wall];
        const double scattering = city.scattering_of(wall);
        const auto permittivity = city.material_of(wall).permittivity(scene.carrier_frequency);
        const double height = wall.top - std::min(part.lowest_from, part.lowest_to);
        if (scattering == 0 || is_like_vacuum(permittivity) || height <= same_place) continue;
        if (&wall != std::exchange(previous, &wall)) {
            walls.push_back(part.wall);
            surfaces.push_back({.density = scattering * scattering / pi,
                                .wall = WallFace{wall.normal(), permittivity}});
        }
        facets.push_back(facet_of(city, part, scene.tx.position, last_surface()));
    }

    const Point3 origin{tx.eye.x, tx.eye.y, 0}, from = tx.eye - origin, to = rx.eye - origin;
    for (const Facet& facet : facets) {
        for (const Point3 p : facet.corners) {
            longest_excess =
                std::max(longest_excess, length(p - from) + length(p - to) - length(to - from));
        }
    }
}

}  // namespace rssdpsd
