#include <pybind11/complex.h>

#include "bindings/bindings.hpp"
#include "geometry/validity.hpp"
#include "spectrum/joint.hpp"
#include "spectrum/rows.hpp"
#include "spectrum/spectrogram.hpp"
#include "spectrum/statistics.hpp"

namespace rssdpsd::bindings {
namespace {

using Range = Both<double>;
using Numbers = std::span<double>;

// Binds a function that overwrites an array, which Python has already copied.
template <class Function>
auto in_place(Function function) {
    return [function](const Scattering& self, Array<double> values) {
        const Numbers numbers = mutable_view(values);
        return without_gil([&] { return function(self, numbers); });
    };
}

template <class Function>
auto in_place_with_aoa(Function function) {
    return [function](const Scattering& self, Array<double> values, const Array<double>& aoa) {
        const Numbers numbers = mutable_view(values);
        without_gil([&] { function(self, numbers, view(aoa)); });
    };
}

py::tuple bin_power(const Scattering& self, const Array<double>& edges, double k_factor, bool los) {
    Array<double> power(edges.size() - 1);
    const Numbers out = mutable_view(power);
    const Sightline line{self.scene().los_frequency(), k_factor, los};
    const double error = without_gil([&] { return bin_power_row(self, view(edges), line, out); });
    return py::make_tuple(power, error);
}

Array<std::complex<double>> acf(const Scattering& self, const Array<double>& lags) {
    Array<std::complex<double>> result(std::vector(lags.shape(), lags.shape() + lags.ndim()));
    const auto out = mutable_view(result);
    without_gil([&] { autocorrelation(self, view(lags), out); });
    return result;
}

py::tuple spectrogram(const Scene& scene, const Array<double>& times, const Array<double>& edges,
                      bool los, double rtol) {
    Array<double> power({times.size(), edges.size() - 1});
    const Numbers out = mutable_view(power);
    const double error = without_gil(
        [&] { return bin_power_over_time(scene, view(times), view(edges), los, rtol, out); });
    return py::make_tuple(power, error);
}

std::tuple<double, double, double> as_tuple(const Totals& totals) {
    return {totals.power, totals.resting, totals.error};
}

}  // namespace

void bind_spectrum(py::module_& module) {
    const py::call_guard<WithoutGil> released;
    py::class_<Scattering>(module, "Scattering")
        .def(py::init([](const Scene& scene, double rtol, Range excess, Range aod, Range aoa) {
                 return std::make_unique<Scattering>(scene, Window{excess, {aod, aoa}}, rtol);
             }),
             py::keep_alive<1, 2>())
        .def("density",
             [](const Scattering& self, Array<double> values, double scale) {
                 const Numbers numbers = mutable_view(values);
                 return without_gil([&] { return density_row(self, numbers, scale, numbers); });
             })
        .def("distribution", in_place([](const Scattering& self, Numbers numbers) {
                 return distribution_row(self, numbers, numbers);
             }))
        .def("quantiles", in_place(&quantiles))
        .def("joint_aod_aoa", in_place_with_aoa(&joint_aod_aoa))
        .def("joint_doppler_aoa", in_place_with_aoa(&joint_doppler_aoa))
        .def("bin_power", &bin_power)
        .def("acf", &acf)
        .def("aoa_intervals", &aoa_intervals, released)
        .def("support", &Scattering::support, released)
        .def("doppler_moments", &doppler_moments, released)
        .def("excess_moments", &excess_moments, released)
        .def(
            "totals", [](const Scattering& self) { return as_tuple(self.totals()); }, released)
        .def(
            "expanded_totals",
            [](const Scattering& self) { return as_tuple(self.expanded_totals()); }, released);
    module.def("check_scene", &check_scene);
    module.def("spectrogram", &spectrogram);
}

}  // namespace rssdpsd::bindings
