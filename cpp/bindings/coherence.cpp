#include "spectrum/coherence.hpp"

#include <pybind11/complex.h>

#include "bindings/bindings.hpp"

namespace rssdpsd::bindings {
namespace {

// The search alone, on a correlation that Python computes.
Fall first_fall_of(const py::function& acf, const std::map<double, double>& lines, double spread,
                   double level, double rtol, std::size_t vertices) {
    const Correlation call = [&](auto lags, auto out) {
        const Array<std::complex<double>> values =
            acf(Array<double>(std::ssize(lags), lags.data()));
        if (values.size() != std::ssize(out)) throw py::value_error("give one value for each lag");
        std::ranges::copy(view(values), out.begin());
    };
    return first_fall(call, lines, spread, level, rtol, vertices);
}

}  // namespace

void bind_coherence(py::module_& module) {
    const py::call_guard<WithoutGil> released;
    py::class_<Fall>(module, "Fall")
        .def_readonly("lag", &Fall::lag)
        .def_readonly("doubt_from", &Fall::doubt_from);
    module.def("first_fall", &first_fall_of);
    module.def("coherence_time", &coherence_time, released);
    module.def("coherence_bandwidth", &coherence_bandwidth, released);
}

}  // namespace rssdpsd::bindings
