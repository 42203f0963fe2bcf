#include "model/city_rates.hpp"

#include <algorithm>

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// A level term is a density, which patches give far less accurately than a share of power.
constexpr double finer_by = 100;

bool changes_only_shifts(const Parameter& parameter, const Scene& scene) {
    if (parameter.field == Field::speed_scale) return true;
    if (parameter.owner >= 0) return false;
    const Vehicle& vehicle = parameter.owner == Parameter::tx ? scene.tx : scene.rx;
    return parameter.field == Field::speed ||
           (parameter.field == Field::heading && vehicle.antenna.is_flat());
}

void add_level_terms(const Scattering& scattering, std::span<const Tangent> tangents,
                     std::span<const double> edges, RateRows& rows) {
    const double per_wavelength = scattering.scene().per_wavelength();
    const auto regions = static_cast<std::uint32_t>(scattering.scene().regions.size());
    const auto surfaces = static_cast<std::uint32_t>(scattering.link()->surfaces.size());
    std::vector<AreaRate> rates(tangents.size());
    // Each region has its own motion. The walls, which come last, share theirs.
    for (std::uint32_t first = 0; first <= regions && first < surfaces; ++first) {
        const Surface& surface = scattering.link()->surfaces[first];
        const Both<Point> shifts = scattering.partition().shifts_of(surface.motion);
        const Point spread =
            per_wavelength * Motion{surface.speed_spread, surface.motion.heading}.velocity();
        for (std::size_t j = 0; j < tangents.size(); ++j) {
            const Tangent& tangent = tangents[j];
            rates[j] = {.row = rows.row(j), .spread = tangent.log_shift * spread};
            for (const int i : {0, 1}) {
                rates[j].shift[i] =
                    tangent.log_shift * shifts[i] + per_wavelength * tangent.velocity[i];
            }
        }
        const Behaviour behaviour = behaviour_of(surface, shifts);
        if (behaviour == Behaviour::resting) continue;  // a line
        scattering.patches(behaviour).add_rates(edges, rates, first,
                                                first < regions ? first + 1 : surfaces);
    }
}

}  // namespace

std::vector<bool> fill_shift_columns(const Scattering& centre, const Query& query,
                                     std::span<const Parameter> free,
                                     std::span<const Tangent> tangents, double* jacobian) {
    std::vector<bool> is_filled(free.size());
    std::vector<Tangent> own;
    for (const Tangent& tangent : tangents) {
        if (!query.is_binned || !changes_only_shifts(free[tangent.column], centre.scene()))
            continue;
        is_filled[tangent.column] = true;
        own.push_back(tangent);
    }
    if (own.empty()) return is_filled;

    const std::size_t bins = query.grid.size() - 1;
    std::vector<double> edges(bins + 1 + Accumulator::spare, query.grid.back());
    std::ranges::copy(query.grid, edges.begin());
    const double per_power = centre.shares(centre.totals()).per_power;
    const double rtol = std::max(centre.rtol() / finer_by, Patches::tightest);
    RateRows rows;
    for (std::size_t tap = 0; tap < query.size() / bins; ++tap) {
        checkpoint();
        Window window;
        double whole_power = 0;
        if (!query.delay_edges.empty()) {
            window.excess = {std::max(speed_of_light * query.delay_edges[tap], 0.0),
                             speed_of_light * query.delay_edges[tap + 1]};
            whole_power = centre.totals().power;
        }
        rows.reset(own.size(), bins + 1);
        add_level_terms(Scattering(centre.scene(), window, rtol, whole_power, centre.link()), own,
                        {edges.data(), bins + 1}, rows);
        for (std::size_t j = 0; j < own.size(); ++j) {
            const double* rate = rows.row(j);
            double* column = jacobian + tap * bins * free.size() + own[j].column;
            for (std::size_t i = 0; i < bins; ++i)
                column[i * free.size()] = per_power * (rate[i + 1] - rate[i]);
        }
    }
    return is_filled;
}

}  // namespace rssdpsd
