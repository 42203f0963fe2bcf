// A scene's link through its city: the surfaces that scatter, and the paths that are lines.
#pragma once

#include "city/paths.hpp"

namespace rssdpsd {

inline Point3 antenna_of(const Vehicle& vehicle) {
    return {vehicle.position.x, vehicle.position.y, vehicle.height};
}

// Throws std::invalid_argument if a vehicle is inside a building of the scene's city, or far off.
void check_antenna_places(const Scene& scene);

// A path between a scene's vehicles.
struct LinkPath : Path {
    LinkPath(const Scene& scene, Path path);

    double shift;   // in Hz
    double excess;  // its length beyond the straight distance
    double power;   // its gain times both antennas'
};

struct CityLink {
    // The scene must have a city. This also checks the antennas' places.
    explicit CityLink(const Scene& scene);
    // From views of that city that were made at the scene's antennas.
    CityLink(const Scene& scene, const View& tx, const View& rx);

    std::vector<Surface> surfaces;     // one for each region, then one for each wall that both see
    std::vector<std::uint32_t> walls;  // the city's index of each of those walls
    std::vector<Facet> facets;         // in the order of their surfaces
    std::optional<LinkPath> direct;
    std::vector<LinkPath> mirrored;  // shortest first
    double longest_excess = 0;       // of any path, by way of a facet or of mirrors

    [[nodiscard]] bool has_path() const {
        return direct || !facets.empty() ||
               std::ranges::any_of(mirrored, [](const Path& path) { return path.gain > 0; });
    }

  private:
    CityLink(const Scene& scene, const std::array<View, 2>& views)
        : CityLink(scene, views[0], views[1]) {}
};

}  // namespace rssdpsd
