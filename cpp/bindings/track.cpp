#include "geometry/track.hpp"

#include "bindings/bindings.hpp"

namespace rssdpsd::bindings {
namespace {

// [time, (x, y, velocity along x, velocity along y, heading)]
Array<double> states_at(const Track& track, const Array<double>& times) {
    Array<double> states({times.size(), py::ssize_t{5}});
    double* next = states.mutable_data();
    for (const double time : view(times)) {
        const auto [place, velocity, heading] = track.at(time);
        const std::array row{place.x, place.y, velocity.x, velocity.y, heading};
        next = std::ranges::copy(row, next).out;
    }
    return states;
}

}  // namespace

void bind_track(py::module_& module) {
    py::class_<Track, std::shared_ptr<Track>>(module, "Track")
        .def(py::init([](const Array<double>& time, const Array<double>& x, const Array<double>& y,
                         const Array<double>& speed, const Array<double>& heading) {
            return Track(view(time), view(x), view(y), view(speed), view(heading));
        }))
        .def("states", &states_at)
        .def_property_readonly("speed_bound", &Track::speed_bound);
}

}  // namespace rssdpsd::bindings
