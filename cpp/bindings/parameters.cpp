#include "model/parameters.hpp"

#include <pybind11/native_enum.h>

#include "bindings/bindings.hpp"

namespace rssdpsd::bindings {
namespace {

void bind_field_table(py::module_& module) {
    py::native_enum<Field> fields(module, "Field", "enum.Enum");
    for (const FieldSpec& row : field_table) fields.value(row.name, row.field);
    fields.finalize();
    py::native_enum<FieldKind>(module, "Kind", "enum.Enum")
        .value("side", FieldKind::side)
        .value("position", FieldKind::position)
        .value("speed", FieldKind::speed)
        .value("heading", FieldKind::heading)
        .value("spread", FieldKind::spread)
        .value("carrier", FieldKind::carrier)
        .value("weight", FieldKind::weight)
        .value("line", FieldKind::line)
        .finalize();
    py::native_enum<Part>(module, "Part", "enum.IntFlag")
        .value("scene", of_scene)
        .value("path_loss", of_path_loss)
        .value("vehicle", of_vehicle)
        .value("region", of_region)
        .value("rectangle", of_rectangle)
        .value("vertex", of_vertex)
        .value("city", of_city)
        .finalize();
    py::class_<FieldSpec>(module, "FieldSpec")
        .def_readonly("parts", &FieldSpec::parts)
        .def_readonly("kind", &FieldSpec::kind)
        .def_property_readonly("input_limits", [](const FieldSpec& self) {
            const auto [least, most] = self.input_limits.value_or(self.limits);
            return std::pair{least, most};
        });
    py::dict table;
    for (const FieldSpec& row : field_table) table[row.name] = row;
    module.attr("field_table") = table;
}

Scene with_values(Scene scene, const std::vector<std::tuple<Field, int, std::size_t>>& free,
                  const std::vector<double>& values) {
    if (values.size() != free.size()) throw py::value_error("each parameter needs one value");
    std::vector<Parameter> parameters;
    parameters.reserve(free.size());
    for (const auto& [field, owner, vertex] : free) parameters.push_back({field, owner, vertex});
    assign(parameters, values.data(), scene);
    return scene;
}

py::dict values_of(const Scene& scene, Part part, int owner) {
    py::dict values;
    for (const FieldSpec& row : field_table) {
        if ((row.parts & part) != 0) values[row.name] = value_of({row.field, owner}, scene);
    }
    return values;
}

}  // namespace

void bind_parameters(py::module_& module) {
    bind_field_table(module);
    module.def("with_values", &with_values);
    module.def("values_of", &values_of);
}

}  // namespace rssdpsd::bindings
