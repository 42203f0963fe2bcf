#include <algorithm>
#include <memory>
#include <stdexcept>
#include <utility>

#include "bindings/bindings.hpp"
#include "fitting/spectrum_prediction.hpp"
#include "fitting/step.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd::bindings {
namespace {

template <class T>
std::span<T> row_of(std::span<T> all, std::size_t rows, std::size_t row) {
    return all.subspan(row * (all.size() / rows), all.size() / rows);
}

template <class Body>
void for_each_row(std::size_t rows, std::size_t rows_per_task, const Body& body) {
    const WithoutGil release;
    parallel_for((rows + rows_per_task - 1) / rows_per_task, [&](std::size_t task) {
        const std::size_t end = std::min(rows, (task + 1) * rows_per_task);
        for (std::size_t row = task * rows_per_task; row < end; ++row) body(row);
    });
}

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

// The number of rows in a table of this width.
std::size_t rows_in(const Array<double>& table, std::size_t width) {
    require(table.ndim() == 2 && std::cmp_equal(table.shape(1), width), "a row has the wrong size");
    return static_cast<std::size_t>(table.shape(0));
}

std::vector<double> copy_of(const Array<double>& array) {
    return {array.data(), array.data() + array.size()};
}

GridModel make_grid_model(const Scene& scene,
                          const std::vector<std::tuple<Parameter::Field, int, std::size_t>>& free,
                          double rtol, const Array<double>& grid, const Array<double>& points,
                          const Array<double>& delay_edges) {
    std::vector<Parameter> parameters;
    parameters.reserve(free.size());
    for (const auto& [field, owner, vertex] : free) parameters.push_back({field, owner, vertex});
    return {scene, parameters, rtol, copy_of(grid), copy_of(points), copy_of(delay_edges)};
}

Binning make_binning(const Array<double>& edges, const Array<double>& floor_share, bool is_direct,
                     bool has_line, std::shared_ptr<LineShape> shape,
                     std::optional<std::pair<double, double>> aligned_at) {
    return {copy_of(edges), copy_of(floor_share), is_direct,
            has_line,       std::move(shape),     aligned_at};
}

LineShape make_line_shape(const Array<double>& whole, const Array<double>& core, double step,
                          const std::vector<std::pair<double, double>>& skirts, bool wraps) {
    LineShape shape{{view(whole), step}, {view(core), step}, {}, wraps};
    for (const auto& [share, width] : skirts) shape.skirts.push_back({share, width});
    return shape;
}

Array<double> los_frequencies(const Prediction& curve, const Array<double>& x) {
    const std::size_t rows = rows_in(x, curve.row_size());
    Array<double> frequency(x.shape(0));
    for (std::size_t row = 0; row < rows; ++row)
        mutable_view(frequency)[row] = curve.los_frequency(row_of(view(x), rows, row));
    return frequency;
}

py::tuple parts_of_rows(const Prediction& curve, const Array<double>& x) {
    const std::size_t rows = rows_in(x, curve.row_size());
    Array<double> scattered({rows, curve.bins()}), line({rows, curve.bins()});
    const auto powers = mutable_view(scattered), lines = mutable_view(line);
    for_each_row(rows, curve.rows_per_task(), [&](std::size_t row) {
        curve.parts(row_of(view(x), rows, row), row_of(powers, rows, row),
                    row_of(lines, rows, row));
    });
    return py::make_tuple(scattered, line);
}

Array<double> combine_rows(const Prediction& curve, const Array<double>& x,
                           const Array<double>& scattered, const Array<double>& line) {
    const std::size_t rows = rows_in(x, curve.row_size());
    require(rows_in(scattered, curve.bins()) == rows && rows_in(line, curve.bins()) == rows,
            "each row needs both parts");
    Array<double> values({rows, curve.bins()});
    for (std::size_t row = 0; row < rows; ++row) {
        curve.combine(row_of(view(x), rows, row), row_of(view(scattered), rows, row),
                      row_of(view(line), rows, row), row_of(mutable_view(values), rows, row));
    }
    return values;
}

py::tuple values_with_slopes(const Prediction& curve, const Array<double>& x) {
    const std::size_t rows = rows_in(x, curve.row_size());
    Array<double> values({rows, curve.bins()}), slopes({rows, curve.free_count(), curve.bins()});
    const auto curves = mutable_view(values), columns = mutable_view(slopes);
    for_each_row(rows, curve.rows_per_task(), [&](std::size_t row) {
        curve.evaluate(row_of(view(x), rows, row), row_of(curves, rows, row),
                       row_of(columns, rows, row));
    });
    return py::make_tuple(values, slopes);
}

Loss make_loss(const Array<double>& level, const Array<double>& count, double pedestal,
               std::optional<int> roots) {
    require(level.size() > 0 && level.size() == count.size(), "each level needs its count");
    return {view(level), view(count), pedestal, roots};
}

Array<double> costs_of_rows(const Loss& loss, const Array<double>& curves) {
    const std::size_t rows = rows_in(curves, loss.bins());
    Array<double> costs(curves.shape(0));
    std::vector<double> weight(loss.bins()), residual(loss.bins());
    for (std::size_t row = 0; row < rows; ++row)
        mutable_view(costs)[row] = loss(row_of(view(curves), rows, row), weight, residual);
    return costs;
}

py::tuple linearise_rows(const Coordinates& coordinates,
                         const std::vector<std::pair<const Prediction*, const Loss*>>& pairs,
                         const Array<double>& t) {
    const std::size_t n = coordinates.spans().size(), rows = rows_in(t, n);
    require(!pairs.empty(), "a fit needs data");
    std::vector<DataSet> data_sets;
    for (const auto& [prediction, loss] : pairs) {
        require(prediction != nullptr && loss != nullptr && prediction->free_count() == n &&
                    prediction->row_size() == coordinates.size() &&
                    prediction->bins() == loss->bins(),
                "the coordinates, prediction and loss do not belong together");
        data_sets.push_back({prediction, loss});
    }
    Array<double> cost(t.shape(0)), gradient({rows, n}), curvature({rows, n, n});
    const auto costs = mutable_view(cost);
    const auto gradients = mutable_view(gradient), curvatures = mutable_view(curvature);
    for_each_row(rows, data_sets[0].prediction->rows_per_task(), [&](std::size_t row) {
        costs[row] = linearise(coordinates, data_sets, row_of(view(t), rows, row),
                               row_of(gradients, rows, row), row_of(curvatures, rows, row));
    });
    return py::make_tuple(cost, gradient, curvature);
}

py::tuple damped_steps(const Array<double>& t, const Array<double>& gradient,
                       const Array<double>& curvature, const Array<double>& damping,
                       const Array<double>& span) {
    require(t.size() == damping.size() * span.size() && gradient.size() == t.size() &&
                curvature.size() == t.size() * span.size(),
            "t, gradient and curvature must have a row for each damping");
    Array<double> moved({damping.size(), span.size()}, t.data()), fall(damping.size());
    const auto rows = static_cast<std::size_t>(damping.size());
    const auto points = mutable_view(moved), falls = mutable_view(fall);
    for (std::size_t row = 0; row < rows; ++row) {
        checkpoint();
        falls[row] =
            damped_step(row_of(view(gradient), rows, row), row_of(view(curvature), rows, row),
                        view(damping)[row], view(span), row_of(points, rows, row));
    }
    return py::make_tuple(moved, fall);
}

py::tuple place_rows(const Coordinates& coordinates, const Array<double>& t) {
    const std::size_t n = coordinates.spans().size(), rows = rows_in(t, n);
    Array<double> x({rows, coordinates.size()}), slopes({rows, n, n});
    for (std::size_t row = 0; row < rows; ++row) {
        coordinates.place(row_of(view(t), rows, row), row_of(mutable_view(x), rows, row),
                          row_of(mutable_view(slopes), rows, row));
    }
    return py::make_tuple(x, slopes);
}

py::tuple locate_rows(const Coordinates& coordinates, const Array<double>& x) {
    const std::size_t rows = rows_in(x, coordinates.size());
    Array<double> allowed({rows, coordinates.size()}, x.data());
    Array<double> t({rows, coordinates.spans().size()});
    for (std::size_t row = 0; row < rows; ++row) {
        coordinates.locate(row_of(mutable_view(allowed), rows, row),
                           row_of(mutable_view(t), rows, row));
    }
    return py::make_tuple(allowed, t);
}

Array<double> draw_rows(const Coordinates& coordinates, const Array<double>& shares) {
    const std::size_t rows = rows_in(shares, coordinates.spans().size());
    Array<double> x({rows, coordinates.size()});
    for (std::size_t row = 0; row < rows; ++row) {
        coordinates.draw(row_of(view(shares), rows, row), row_of(mutable_view(x), rows, row));
    }
    return x;
}

py::tuple warp_rows(const Coordinates& coordinates, const Array<double>& x) {
    const std::size_t rows = rows_in(x, coordinates.size());
    Array<double> warped({rows, coordinates.size()}), stretch({rows, coordinates.size()});
    for (std::size_t row = 0; row < rows; ++row) {
        coordinates.warp(row_of(view(x), rows, row), row_of(mutable_view(warped), rows, row),
                         row_of(mutable_view(stretch), rows, row));
    }
    return py::make_tuple(warped, stretch);
}

Array<double> unwarp_rows(const Coordinates& coordinates, const Array<double>& warped) {
    const std::size_t rows = rows_in(warped, coordinates.size());
    Array<double> x({rows, coordinates.size()});
    for (std::size_t row = 0; row < rows; ++row)
        coordinates.unwarp(row_of(view(warped), rows, row), row_of(mutable_view(x), rows, row));
    return x;
}

}  // namespace

void bind_fitting(py::module_& module) {
    py::class_<Axis>(module, "Axis")
        .def(py::init<Axis::Range, double, Axis::Range, std::optional<double>,
                      std::optional<std::size_t>, Axis::Range>());
    py::class_<Coordinates>(module, "Coordinates")
        .def(py::init<std::vector<Axis>, std::vector<double>>())
        .def("spans", &Coordinates::spans)
        .def("place", &place_rows)
        .def("locate", &locate_rows)
        .def("draw", &draw_rows)
        .def("warp", &warp_rows)
        .def("unwarp", &unwarp_rows);
    py::class_<GridModel>(module, "GridModel").def(py::init(&make_grid_model));
    py::class_<FreeParameters>(module, "FreeParameters")
        .def(py::init<std::size_t, std::vector<std::size_t>, std::vector<std::size_t>, double,
                      std::size_t>());
    py::class_<LineShape, std::shared_ptr<LineShape>>(module, "LineShape")
        .def(py::init(&make_line_shape));
    py::class_<Binning>(module, "Binning").def(py::init(&make_binning));
    py::class_<Prediction>(module, "Prediction")
        .def("los_frequency", &los_frequencies)
        .def("parts", &parts_of_rows)
        .def("combined", &combine_rows)
        .def("values_with_slopes", &values_with_slopes);
    py::class_<SpectrumPrediction, Prediction>(module, "SpectrumPrediction")
        .def(py::init<GridModel, FreeParameters, Binning>());
    py::class_<Loss>(module, "Loss")
        .def(py::init(&make_loss))
        .def_property_readonly("negligible", &Loss::negligible)
        .def("costs", &costs_of_rows);
    module.def("covers_a_vehicle", &covers_a_vehicle);
    module.def("linearise", &linearise_rows);
    module.def("damped_steps", &damped_steps);
}

}  // namespace rssdpsd::bindings
