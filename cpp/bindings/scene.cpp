#include "geometry/scene.hpp"

#include "bindings/bindings.hpp"
#include "city/city.hpp"
#include "geometry/motion.hpp"
#include "geometry/simple_polygon.hpp"
#include "geometry/validity.hpp"

namespace rssdpsd::bindings {
namespace {

using Column = std::vector<double>;
using Pairs = std::vector<std::pair<double, double>>;

std::vector<Point> as_points(const Pairs& pairs) {
    std::vector<Point> points;
    points.reserve(pairs.size());
    for (const auto& [x, y] : pairs) points.push_back({x, y});
    return points;
}

Vehicle make_vehicle(double x, double y, double speed, double heading, Column angle, Column gain_db,
                     double height) {
    return {{x, y}, {speed, heading}, {std::move(angle), std::move(gain_db)}, height};
}

Region make_region(const Pairs& vertices, double density, double speed, double heading,
                   double speed_spread) {
    return {as_points(vertices), density, {speed, heading}, speed_spread};
}

py::tuple vertices_of(const Scene& scene, std::size_t region) {
    py::list pairs;
    for (const Point p : scene.regions.at(region).vertices) pairs.append(py::make_tuple(p.x, p.y));
    return {pairs};
}

Scene make_scene(Vehicle tx, Vehicle rx, std::vector<Region> regions, double carrier_frequency,
                 double k_factor, double exponent, bool summed, std::shared_ptr<City> city) {
    return {std::move(tx), std::move(rx),      std::move(regions), carrier_frequency,
            k_factor,      {exponent, summed}, std::move(city)};
}

}  // namespace

void bind_scene(py::module_& module) {
    py::class_<Vehicle>(module, "Vehicle").def(py::init(&make_vehicle));
    py::class_<Region>(module, "Region").def(py::init(&make_region));
    py::class_<Scene>(module, "Scene")
        .def(py::init(&make_scene))
        .def_property_readonly("los_frequency", &Scene::los_frequency)
        .def_property_readonly("largest_shift", &largest_shift)
        .def("los_frequency_at", py::vectorize([](const Scene* self, double time) {
                 return los_frequency_at(*self, time);
             }))
        .def_property_readonly("city",
                               [](const Scene& s) { return std::const_pointer_cast<City>(s.city); })
        .def("at", &scene_at)
        .def("vertices", &vertices_of);
    module.attr("min_separation") = min_separation;
    module.def("self_contact", [](const Pairs& ring) { return self_contact(as_points(ring)); });
    module.def("is_collinear", [](const Pairs& ring) { return is_collinear(as_points(ring)); });
    module.def("signed_area", [](const Pairs& ring) { return signed_area(as_points(ring)); });
}

}  // namespace rssdpsd::bindings
