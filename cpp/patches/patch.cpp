#include "patches/patch.hpp"

namespace rssdpsd {
namespace {

Both<Point3> positions_of(const Scene& scene) {
    const Point link = scene.rx.position - scene.tx.position;
    if (!scene.city) return {Point3{}, Point3{link.x, link.y}};
    return {Point3{0, 0, scene.tx.height}, Point3{link.x, link.y, scene.rx.height}};
}

}  // namespace

double power_of_unit_weight(const Scene& scene, double distance) {
    if (!scene.city) return 1;
    double gain_db = 0;
    for (const Antenna* antenna : {&scene.tx.antenna, &scene.rx.antenna})
        gain_db += antenna->gain_db.empty() ? 0 : antenna->gain_db.front();
    const double amplitude =
        1 / (4 * std::numbers::pi * scene.per_wavelength() * distance * distance);
    return amplitude * amplitude * std::pow(10, gain_db / 10);
}

PatchScene::PatchScene(const Partition& partition, std::span<const Surface> of)
    : vehicle(positions_of(partition.scene())),
      distance(length(vehicle[1] - vehicle[0])),
      weight(partition.scene()) {
    const Scene& scene = partition.scene();
    const double scale = power_of_unit_weight(scene, distance);
    surfaces.reserve(of.size());
    for (const Surface& surface : of) {
        const Motion deviation{surface.speed_spread, surface.motion.heading};
        surfaces.push_back({scale * surface.density, partition.shifts_of(surface.motion),
                            scene.per_wavelength() * deviation.velocity(), surface.wall.has_value(),
                            surface.wall.value_or(WallFace{{1, 0}, 2})});
        has_walls |= surface.wall.has_value();
        has_spread |= surface.speed_spread > 0;
    }
}

}  // namespace rssdpsd
