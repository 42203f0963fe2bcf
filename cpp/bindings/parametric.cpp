#include "model/parametric.hpp"

#include "bindings/bindings.hpp"
#include "numerics/search.hpp"

namespace rssdpsd::bindings {
namespace {

// Quicker than pybind11's conversion, which goes through NumPy's even if there is nothing to do.
Array<double> contiguous(py::handle array) {
    const auto any_order = py::reinterpret_borrow<py::array>(array);
    if ((any_order.flags() & py::array::c_style) == 0) return any_order;
    return py::reinterpret_borrow<Array<double>>(array);
}

// What stands behind each method of Python's ParametricModel. Arguments that are ready for the core
// never pass through Python code, which would take a tenth of the call.
class Evaluator {
  public:
    // `prepare(grid, x, is_binned)` converts the arguments or raises the reason for refusing them.
    // `warn(error)` is called if rtol was not reached.
    Evaluator(ParametricModel model, py::function prepare, py::function warn)
        : model_(std::move(model)), prepare_(std::move(prepare)), warn_(std::move(warn)) {}

    py::object operator()(py::handle grid, py::handle x, bool is_binned, bool counts_los,
                          bool with_jacobian, py::handle delay_edges) const {
        const Request request{is_binned, counts_los, with_jacobian, delay_edges};
        if (py::isinstance<py::array_t<double>>(grid) && py::isinstance<py::array_t<double>>(x)) {
            const Array<double> points = contiguous(grid), rows = contiguous(x);
            if (has_shape_of_rows(rows) && (!is_binned || are_edges(points)))
                return evaluate(points, rows, request);
        }
        const auto [points, rows] = prepare_(grid, x, is_binned).cast<Both<Array<double>>>();
        return evaluate(points, rows, request);
    }

  private:
    struct Request {
        bool is_binned, counts_los, with_jacobian;
        py::handle delay_edges;  // None, or an array that Python has checked
    };

    [[nodiscard]] py::ssize_t width() const { return static_cast<py::ssize_t>(model_.size()); }

    [[nodiscard]] bool has_shape_of_rows(const Array<double>& x) const {
        return (x.ndim() == 1 || x.ndim() == 2) && x.shape(x.ndim() - 1) == width();
    }

    static bool are_edges(const Array<double>& grid) {
        return grid.ndim() == 1 && grid.size() >= 2 &&
               holds_for_neighbours(view(grid), std::less());
    }

    [[nodiscard]] py::object evaluate(const Array<double>& grid, const Array<double>& x,
                                      const Request& request) const {
        Query query{view(grid), request.is_binned, request.counts_los};
        std::optional<Array<double>> delays;
        if (!request.delay_edges.is_none())
            query.delay_edges = view(delays.emplace(contiguous(request.delay_edges)));
        std::vector<py::ssize_t> shape;
        shape.reserve(grid.ndim() + 3);
        if (x.ndim() == 2) shape.push_back(x.shape(0));
        if (delays) shape.push_back(delays->size() - 1);
        shape.insert(shape.end(), grid.shape(), grid.shape() + grid.ndim());
        if (query.is_binned) --shape.back();
        std::optional<Array<double>> jacobian;
        if (request.with_jacobian) {
            shape.push_back(width());
            jacobian.emplace(shape);
            shape.pop_back();
        }
        Array<double> values(std::move(shape));
        const auto rows = static_cast<std::size_t>(x.ndim() == 2 ? x.shape(0) : 1);
        double *out = values.mutable_data(),
               *slopes = jacobian ? jacobian->mutable_data() : nullptr;
        const double error =
            without_gil([&] { return model_.evaluate(query, x.data(), rows, out, slopes); });
        if (error > model_.rtol()) warn_(error);
        py::object result = values.ndim() > 0 ? py::object(values) : values[py::tuple()];
        return jacobian ? py::make_tuple(result, *jacobian) : result;
    }

    ParametricModel model_;
    py::function prepare_, warn_;
};

ParametricModel make_model(const Scene& scene,
                           const std::vector<std::tuple<Field, int, std::size_t>>& free,
                           double rtol) {
    std::vector<Parameter> parameters;
    parameters.reserve(free.size());
    for (const auto& [field, owner, vertex] : free) parameters.push_back({field, owner, vertex});
    return {scene, std::move(parameters), rtol};
}

}  // namespace

void bind_parametric(py::module_& module) {
    py::class_<ParametricModel>(module, "ParametricModel")
        .def(py::init(&make_model))
        .def("evaluator", [](const ParametricModel& self, py::function prepare, py::function warn) {
            return py::cpp_function(Evaluator(self, std::move(prepare), std::move(warn)));
        });
}

}  // namespace rssdpsd::bindings
