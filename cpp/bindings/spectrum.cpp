#include <pybind11/complex.h>

#include "bindings/bindings.hpp"
#include "geometry/validity.hpp"
#include "spectrum/correlation.hpp"
#include "spectrum/joint.hpp"
#include "spectrum/rows.hpp"
#include "spectrum/spectrogram.hpp"
#include "spectrum/statistics.hpp"
#include "spectrum/wall_power.hpp"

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

py::tuple bin_power(const Scattering& self, const Array<double>& edges, bool los) {
    Array<double> power(edges.size() - 1);
    const Numbers out = mutable_view(power);
    const double error = without_gil([&] { return bin_power_row(self, view(edges), los, out); });
    return py::make_tuple(power, error);
}

py::tuple delay_doppler(const Scattering& self, const Array<double>& delay_edges,
                        const Array<double>& edges, bool los) {
    Array<double> power({delay_edges.size() - 1, edges.size() - 1});
    const Numbers out = mutable_view(power);
    const double error = without_gil(
        [&] { return delay_doppler_rows(self, view(delay_edges), view(edges), los, out); });
    return py::make_tuple(power, error);
}

Array<std::complex<double>> acf(const Scattering& self, const Array<double>& lags, bool los) {
    Array<std::complex<double>> result(std::vector(lags.shape(), lags.shape() + lags.ndim()));
    const auto out = mutable_view(result);
    without_gil([&] { autocorrelation(self, view(lags), los, out); });
    return result;
}

// Each row is a lag, a frequency, and both offsets.
py::tuple correlations(const Scattering& self, const Array<double>& rows, bool los) {
    std::vector<Separation> separations;
    for (std::span<const double> v = view(rows); v.size() >= 6; v = v.subspan(6))
        separations.push_back({v[0], v[1], {{{v[2], v[3]}, {v[4], v[5]}}}});
    Array<std::complex<double>> result(static_cast<py::ssize_t>(separations.size()));
    const auto out = mutable_view(result);
    const double error = without_gil([&] { return correlation(self, separations, los, out); });
    return py::make_tuple(result, error);
}

// Each line's kind, frequency, delay and power.
std::vector<std::tuple<const char*, double, double, double>> lines(const Scattering& self) {
    static constexpr std::array kinds{"los", "rest", "specular"};
    std::vector<std::tuple<const char*, double, double, double>> rows;
    for (const Line& line : lines_by_delay(self)) {
        // Adding zero turns -0 into 0.
        rows.emplace_back(kinds[static_cast<std::size_t>(line.kind)], line.frequency + 0.0,
                          line.excess / speed_of_light, line.power);
    }
    return rows;
}

// In a city: the points of reflection and the power of the direct path and of each mirror path.
auto paths(const Scattering& self) {
    std::vector<std::pair<std::vector<Both<double>>, double>> rows;
    if (self.link()->direct) rows.emplace_back().second = self.link()->direct->power;
    for (const LinkPath& path : self.link()->mirrored) {
        rows.emplace_back().second = path.power;
        for (const Point3 point : path.points) rows.back().first.push_back({point.x, point.y});
    }
    return rows;
}

auto strips(const Scattering& self, double width) {
    std::vector<std::array<double, 5>> rows;
    for (const auto& [from, to, power] : wall_strips(self, width))
        rows.push_back({from.x, from.y, to.x, to.y, power});
    return rows;
}

// Binds a function of moments, to give the mean and the standard deviation in units of `unit`.
auto mean_and_deviation(Moments (*moments_of)(const Scattering&, bool), double unit) {
    return [=](const Scattering& self, bool los) {
        const Moments moments = moments_of(self, los);
        return std::pair{moments.mean / unit, std::sqrt(moments.variance) / unit};
    };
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
        .def(py::init([](const Scene& scene, double rtol, Range excess) {
                 return without_gil(
                     [&] { return std::make_unique<Scattering>(scene, Window{excess}, rtol); });
             }),
             py::keep_alive<1, 2>())
        .def(
            "part",
            [](const Scattering& self, Range excess, Range aod, Range aoa, double whole_power) {
                return std::make_unique<Scattering>(self.scene(), Window{excess, {aod, aoa}},
                                                    self.rtol(), whole_power, self.link());
            },
            py::keep_alive<0, 1>())
        .def("has_path",
             [](const Scattering& self) { return !self.link() || self.link()->has_path(); })
        .def("path_gain", &Scattering::path_gain, released)
        .def("longest_excess", &longest_excess)
        .def("paths", &paths)
        .def("wall_strips", &strips, released)
        .def("density",
             [](const Scattering& self, Array<double> values, bool of_all) {
                 const Numbers numbers = mutable_view(values);
                 return without_gil([&] { return density_row(self, numbers, of_all, numbers); });
             })
        .def("distribution", in_place([](const Scattering& self, Numbers numbers) {
                 return distribution_row(self, numbers, numbers);
             }))
        .def("quantiles", in_place(&quantiles))
        .def("joint_aod_aoa", in_place_with_aoa(&joint_aod_aoa))
        .def("joint_doppler_aoa", in_place_with_aoa(&joint_doppler_aoa))
        .def("bin_power", &bin_power)
        .def("delay_doppler", &delay_doppler)
        .def("acf", &acf)
        .def("correlation", &correlations)
        .def("lines", &lines, released)
        .def(
            "shares",
            [](const Scattering& self) {
                const Shares shares = self.shares(self.totals_for_lines());
                return std::pair{shares.direct, shares.scattered};
            },
            released)
        .def("aoa_intervals", &aoa_intervals, released)
        .def("support", &Scattering::support, released)
        .def("doppler_moments", mean_and_deviation(&doppler_moments, 1), released)
        .def("delay_moments", mean_and_deviation(&excess_moments, speed_of_light), released)
        .def(
            "totals", [](const Scattering& self) { return as_tuple(self.totals()); }, released)
        .def(
            "expanded_totals",
            [](const Scattering& self) { return as_tuple(self.expanded_totals()); }, released);
    module.def("check_scene", &check_scene);
    module.def("spectrogram", &spectrogram);
}

}  // namespace rssdpsd::bindings
