#include "city/city.hpp"

#include "bindings/bindings.hpp"
#include "city/common_view.hpp"
#include "city/paths.hpp"
#include "city/validity.hpp"

namespace rssdpsd::bindings {
namespace {

using Triple = std::array<double, 3>;

Point3 as_point(const Triple& p) { return {p[0], p[1], p[2]}; }
Triple as_triple(Point3 p) { return {p.x, p.y, p.z}; }
Material as_material(std::span<const double> laws) { return {laws[0], laws[1], laws[2], laws[3]}; }

Ring as_ring(std::span<const double> coordinates) {
    Ring ring(coordinates.size() / 2);
    for (std::size_t i = 0; i < ring.size(); ++i) {
        ring[i] = {coordinates[2 * i], coordinates[2 * i + 1]};
    }
    return ring;
}

// Ring k has the vertices from first_vertex[k] to first_vertex[k + 1], and so with the rings of a
// building. Each building has a row of its height, scattering coefficient and material.
City make_city(const Array<double>& vertices, const Array<std::size_t>& first_vertex,
               const Array<std::size_t>& first_ring, const Array<double>& rows, int reflections,
               const std::optional<std::array<double, 4>>& ground) {
    constexpr std::size_t row_size = 6;
    const auto xy = view(vertices), table = view(rows);
    const auto starts = view(first_vertex), rings = view(first_ring);
    const WithoutGil released;
    std::vector<Building> buildings;
    for (std::size_t i = 0; i + 1 < rings.size(); ++i) {
        const auto row = table.subspan(row_size * i, row_size);
        Building building{{}, row[0], as_material(row.subspan(2)), row[1]};
        for (std::size_t k = rings[i]; k < rings[i + 1]; ++k) {
            building.rings.push_back(
                as_ring(xy.subspan(2 * starts[k], 2 * (starts[k + 1] - starts[k]))));
        }
        buildings.push_back(std::move(building));
    }
    return {std::move(buildings), reflections,
            ground ? std::optional(as_material(*ground)) : std::nullopt};
}

std::vector<Path> paths_between(const City& city, const Triple& tx, const Triple& rx,
                                double carrier_frequency) {
    const WithoutGil released;
    const auto [from, to] = views_of_link(city, as_point(tx), as_point(rx));
    std::vector<Path> paths = mirror_paths(city, from, to, carrier_frequency);
    if (auto direct = direct_path(city, from.eye, to.eye, carrier_frequency)) {
        paths.insert(paths.begin(), std::move(*direct));
    }
    return paths;
}

// [facet, corner, axis], in the map's coordinates: the walls, or else this polygon on the ground.
Array<double> seen_by_both(const City& city, const Triple& tx, const Triple& rx,
                           const std::optional<Array<double>>& polygon) {
    const auto [from, to] = views_of_link(city, as_point(tx), as_point(rx));
    std::vector<Facet> facets;
    if (polygon) {
        add_ground_seen_by_both(from, to, as_ring(view(*polygon)), 0, facets);
    } else {
        for (const WallPart& part : walls_seen_by_both(from, to)) {
            facets.push_back(facet_of(city, part, from.eye.ground(), 0));
        }
    }
    Array<double> corners({std::ssize(facets), py::ssize_t{4}, py::ssize_t{3}});
    double* next = corners.mutable_data();
    for (const Facet& facet : facets) {
        for (const Point3 corner : facet.corners) {
            next = std::ranges::copy(as_triple(corner + Point3{tx[0], tx[1], 0}), next).out;
        }
    }
    return corners;
}

}  // namespace

void bind_city(py::module_& module) {
    module.def("misplaced_hole",
               [](const Array<double>& outline, const std::vector<Array<double>>& holes) {
                   std::vector<Ring> rings;
                   rings.reserve(holes.size());
                   for (const auto& hole : holes) rings.push_back(as_ring(view(hole)));
                   return misplaced_hole(as_ring(view(outline)), rings);
               });
    py::class_<Path>(module, "Path")
        .def_property_readonly("points",
                               [](const Path& path) {
                                   std::vector<Triple> points(path.points.size());
                                   std::ranges::transform(path.points, points.begin(), as_triple);
                                   return points;
                               })
        .def_property_readonly("departure", [](const Path& p) { return as_triple(p.departure); })
        .def_property_readonly("arrival", [](const Path& p) { return as_triple(p.arrival); })
        .def_readonly("length", &Path::length)
        .def_readonly("gain", &Path::gain);
    py::class_<City, std::shared_ptr<City>>(module, "City")
        .def(py::init(&make_city))
        .def("with_scattering", &City::with_scattering)
        .def_property_readonly("scattering", &City::scattering)
        .def("is_near", py::vectorize([](const City* city, double x, double y) {
                 return is_near(*city, {x, y});
             }))
        .def("is_inside", py::vectorize([](const City* city, double x, double y) {
                 return city->building_at({x, y, 0}).has_value();
             }))
        .def("check_antenna_place",
             [](const City& city, const Triple& place, const char* name) {
                 check_antenna_place(city, as_point(place), name);
             })
        .def("is_clear",
             [](const City& city, const Triple& from, const Triple& to) {
                 return city.is_clear(as_point(from), as_point(to));
             })
        .def("paths", &paths_between)
        .def("seen_by_both", &seen_by_both);
}

}  // namespace rssdpsd::bindings
