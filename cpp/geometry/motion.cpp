#include "geometry/motion.hpp"

namespace rssdpsd {

Scene scene_at(Scene scene, double time) {
    for (Vehicle* vehicle : {&scene.tx, &scene.rx}) {
        vehicle->position = vehicle->position + time * vehicle->motion.velocity();
    }
    for (Region& region : scene.regions) {
        const Point travelled = time * region.motion.velocity();
        for (Point& vertex : region.vertices) vertex = vertex + travelled;
    }
    return scene;
}

double los_frequency_at(const Scene& scene, double time) {
    Scene link;  // without the regions and antennas, which are slow to copy
    link.tx = {scene.tx.position, scene.tx.motion, {}, scene.tx.height};
    link.rx = {scene.rx.position, scene.rx.motion, {}, scene.rx.height};
    link.carrier_frequency = scene.carrier_frequency;
    link.city = scene.city;
    return scene_at(std::move(link), time).los_frequency();
}

double largest_shift(const Scene& scene) {
    constexpr double sigmas = 5;
    const Point tx = scene.tx.motion.velocity(), rx = scene.rx.motion.velocity();
    // A path shortens no faster than both vehicles close on its scatterer. Walls stand still.
    double fastest = scene.city ? length(tx) + length(rx) : length(tx - rx);
    for (const Region& region : scene.regions) {
        const Point own = region.motion.velocity();
        fastest = std::max(fastest,
                           length(tx - own) + length(rx - own) + 2 * sigmas * region.speed_spread);
    }
    return fastest * scene.per_wavelength();
}

}  // namespace rssdpsd
