#include "spectrum/wall_power.hpp"

namespace rssdpsd {

std::vector<WallStrip> wall_strips(const Scattering& scattering, double width) {
    constexpr double rtol = 1e-2, widths_away = 50;
    const CityLink& link = *scattering.link();
    const Point tx = scattering.scene().tx.position, rx = scattering.scene().rx.position - tx;
    std::vector<WallStrip> strips;
    std::vector<Surface> surfaces;
    std::vector<Facet> facets;
    for (const auto& [corners, surface] : link.facets) {
        if (!link.surfaces[surface].wall) continue;
        const auto& [a, b, c, d] = corners;
        const double size = length((b - a).ground());
        double end = 0;
        while (end < 1) {
            const double start = end;
            const Point3 low = a + start * (b - a);
            const double range = std::min(length(low.ground()), length(low.ground() - rx));
            end = std::min(start + std::max(width, range / widths_away) / size, 1.0);
            const Point3 next = a + end * (b - a);
            facets.push_back({{low, next, d + end * (c - d), d + start * (c - d)},
                              static_cast<std::uint32_t>(surfaces.size())});
            surfaces.push_back(link.surfaces[surface]);
            strips.push_back({tx + low.ground(), tx + next.ground(), 0});
        }
    }
    const std::vector<double> powers =
        Patches(scattering.partition(), surfaces, facets, rtol).power_of_surfaces();
    for (std::size_t i = 0; i < strips.size(); ++i) strips[i].power = powers[i];
    return strips;
}

}  // namespace rssdpsd
