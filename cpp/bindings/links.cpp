#include "spectrum/links.hpp"

#include "bindings/bindings.hpp"

namespace rssdpsd::bindings {
namespace {

// Each state is (x, y, speed, heading), and each pair two indices of states. This gives the numbers
// as [link, statistic], and the errors.
py::tuple statistics_of_links(const std::shared_ptr<City>& city, const Array<double>& states,
                              const Array<std::size_t>& pairs, double carrier_frequency,
                              double height, double max_distance, double rtol) {
    std::vector<Vehicle> vehicles;
    for (auto v = view(states); v.size() >= 4; v = v.subspan(4))
        vehicles.push_back({{v[0], v[1]}, {v[2], v[3]}, {}, height});
    std::vector<Both<std::size_t>> links;
    for (auto v = view(pairs); v.size() >= 2; v = v.subspan(2)) links.push_back({v[0], v[1]});
    const LinkSettings settings{city, carrier_frequency, rtol, {height, max_distance}};
    const auto rows = without_gil([&] { return link_statistics(settings, vehicles, links); });

    Array<double> numbers({std::ssize(rows), py::ssize_t{8}});
    double* next = numbers.mutable_data();
    py::list errors;
    for (const LinkStatistics& row : rows) {
        const std::array cells{row.distance,         row.los_frequency, row.path_gain,
                               row.k_factor,         row.mean_doppler,  row.rms_doppler,
                               row.rms_delay_spread, row.coherence_time};
        next = std::ranges::copy(cells, next).out;
        errors.append(row.error);
    }
    return py::make_tuple(numbers, errors);
}

}  // namespace

void bind_links(py::module_& module) { module.def("link_statistics", &statistics_of_links); }

}  // namespace rssdpsd::bindings
