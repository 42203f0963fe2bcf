#include "channel/selection.hpp"

#include "city/common_view.hpp"
#include "city/link.hpp"
#include "geometry/motion.hpp"

namespace rssdpsd {
namespace {

// A wall's id is its index. A region's facets follow, by region and then by their order in it.
std::uint64_t id_of(std::uint64_t region, std::uint64_t facet) {
    return (region + 1) << 32U | facet;
}
std::size_t region_of(const WorldFacet& facet) { return (facet.id >> 32U) - 1; }

// A lattice point may lie inside a building that the vehicle is just outside of. It then moves to
// the nearest place in front of a wall.
std::optional<Point3> in_the_open(const City& city, Point3 point) {
    if (!city.building_at(point)) return point;
    constexpr double clearance = 0.02;
    double nearest = 2 * lattice_spacing;
    std::optional<Point3> found;
    const Point from = point.ground();
    const auto is_near = [&](const Box& box, double) {
        return length(box.gap_from(from)) < nearest;
    };
    city.tree().walk(from, is_near, [&](const WallSegment& segment) {
        const Wall& wall = city.walls()[segment.wall];
        const Point to = wall.at(std::clamp(wall.position_of(from), 0.0, wall.length)) +
                         clearance * wall.normal();
        if (length(to - from) >= nearest || city.building_at({to.x, to.y, point.z})) return;
        nearest = length(to - from);
        found = {to.x, to.y, point.z};
    });
    return found;
}

WorldFacet whole_wall(const City& city, std::uint32_t index, const Surface& surface) {
    const Wall& wall = city.walls()[index];
    const Facet facet = facet_of(city, {index, 0, wall.length, wall.bottom, wall.bottom}, {}, 0);
    return {index, Patch::of(facet), surface, std::vector<Facet>{}};
}

}  // namespace

Selector::Selector(const Drive& drive, const Lattice& lattice, std::uint64_t key)
    : drive_(drive), importance_(drive, lattice), key_(key) {
    const std::vector<Region>& regions = drive.scene().regions;
    for (std::size_t index = 0; index < regions.size(); ++index) {
        const Region& region = regions[index];
        std::vector<Facet> facets;
        add_level_facets(region.vertices, {}, 0, 0, facets);
        for (std::size_t k = 0; k < facets.size(); ++k) {
            of_regions_.push_back({id_of(index, k),
                                   Patch::of(facets[k]),
                                   {region.density, region.motion, region.speed_spread}});
        }
    }
}

Selection Selector::at(const Layout& layout) const {
    if (drive_.scene().city) return in_city(layout);
    return drawn_from(
        of_regions_, {drive_.antenna(0, layout.position[0]), drive_.antenna(1, layout.position[1])},
        layout);
}

Selection Selector::in_city(const Layout& layout) const {
    const City& city = *drive_.scene().city;
    const auto tx = in_the_open(city, drive_.antenna(0, layout.position[0]));
    const auto rx = in_the_open(city, drive_.antenna(1, layout.position[1]));
    if (!tx || !rx) return {.surfaces{}, .scatterers{}, .has_direct_path = false, .mirror_paths{}};
    Scene scene = scene_at(drive_.scene(), layout.time);
    scene.tx.position = tx->ground();
    scene.rx.position = rx->ground();
    const auto views = views_of_link(city, *tx, *rx);
    const CityLink link(scene, views[0], views[1]);

    std::vector<std::vector<Facet>> visible(link.surfaces.size());
    for (Facet facet : link.facets) {
        const Point shift =
            tx->ground() - layout.time * link.surfaces[facet.surface].motion.velocity();
        for (Point3& corner : facet.corners) corner = corner + Point3{shift.x, shift.y};
        visible[facet.surface].push_back(facet);
    }
    std::vector<WorldFacet> facets;
    for (const WorldFacet& facet : of_regions_) {
        const std::size_t region = region_of(facet);
        facets.push_back({facet.id, facet.patch, link.surfaces[region], visible[region]});
    }
    for (std::size_t k = 0; k < link.walls.size(); ++k) {
        const std::size_t surface = scene.regions.size() + k;
        facets.push_back(whole_wall(city, link.walls[k], link.surfaces[surface]));
        facets.back().visible = std::move(visible[surface]);
    }

    Selection selection = drawn_from(facets, {*tx, *rx}, layout);
    selection.has_direct_path = city.is_clear(*tx, *rx);
    selection.has_ground_ray = selection.has_direct_path && has_ground_ray(city, *tx, *rx);
    for (const Path& path : link.mirrored) selection.mirror_paths.push_back(path.walls);
    return selection;
}

Selection Selector::drawn_from(std::span<const WorldFacet> facets, const Both<Point3>& vehicles,
                               const Layout& layout) const {
    Selection selection;
    selection.scatterers = draw_scatterers(facets, importance_, vehicles, layout, key_);
    for (const WorldFacet& facet : facets) selection.surfaces.push_back(facet.surface);
    return selection;
}

}  // namespace rssdpsd
