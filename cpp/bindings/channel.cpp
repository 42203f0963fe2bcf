#include <pybind11/complex.h>

#include "bindings/bindings.hpp"
#include "channel/filter.hpp"

namespace rssdpsd::bindings {
namespace {

LinkEnd make_link_end(std::shared_ptr<Track> track, const Array<double>& array, double turn_rate) {
    LinkEnd end{std::move(track), {}, turn_rate};
    const std::span<const double> numbers = view(array);
    for (std::size_t i = 0; i + 1 < numbers.size(); i += 2) {
        end.array.push_back({numbers[i], numbers[i + 1]});
    }
    if (end.array.empty()) throw std::logic_error("an array has no element");
    return end;
}

std::unique_ptr<World> make_world(const Scene& scene, const LinkEnd& tx, const LinkEnd& rx,
                                  std::uint64_t key) {
    return std::make_unique<World>(Drive(scene, {tx, rx}), key);
}

void check_drive(const World& world, const Array<double>& times) {
    for (const double time : view(times)) static_cast<void>(world.drive().at(time));
}

// [pair, time, frequency]
Array<Complex> world_response(World& world, const Array<double>& times,
                              const Array<double>& frequencies) {
    Array<Complex> out(
        {static_cast<py::ssize_t>(world.drive().pairs()), times.size(), frequencies.size()});
    const std::span<Complex> values = mutable_view(out);
    without_gil([&] { world.frequency_response(view(times), view(frequencies), values); });
    return out;
}

// The points of the fine grid that are in use, and [time, (point, pair) and some padding].
py::tuple impulse_response(World& world, const Array<double>& times, double sample_rate,
                           int longest_delay) {
    const DelayTable table = without_gil([&] {
        std::vector<DelayRows> rows(times.size());
        world.visit(view(times), world.drive().pairs(), [&](std::size_t i, const Multipath& paths) {
            rows[i] = on_fine_grid(paths, sample_rate, longest_delay);
        });
        return DelayTable(rows, world.drive().pairs());
    });
    return py::make_tuple(
        Array<int>(std::ssize(table.delays), table.delays.data()),
        Array<Complex>({times.size(), static_cast<py::ssize_t>(table.stride)}, table.gains.data()));
}

// `line` is [tx element, sample], and holds sample `start` at `offset`. `out` is [rx element,
// sample].
void apply_filter(Filter& filter, std::int64_t start, const Array<Complex>& line,
                  std::size_t offset, Array<Complex> out) {
    const auto count = static_cast<std::size_t>(out.shape(1));
    const SampleRows<const Complex> signal{line.data() + offset,
                                           static_cast<std::size_t>(line.shape(1))};
    const SampleRows<Complex> received{out.mutable_data(), count};
    without_gil([&] { filter.apply(start, count, signal, received); });
}

}  // namespace

void bind_channel(py::module_& module) {
    py::class_<LinkEnd>(module, "LinkEnd").def(py::init(&make_link_end));
    py::class_<World>(module, "World")
        .def(py::init(&make_world))
        .def("check", &check_drive)
        .def("frequency_response", &world_response)
        .def("impulse_response", &impulse_response)
        .def_property_readonly("bandwidth", &World::bandwidth)
        .attr("grid_oversampling") = grid_oversampling;
    auto filter = py::class_<Filter>(module, "Filter")
                      .def(py::init<World&, double, int>(), py::keep_alive<1, 2>())
                      .def("apply", &apply_filter);
    filter.attr("latency") = latency;
    filter.attr("margin") = 2 * sinc_taps;
}

}  // namespace rssdpsd::bindings
