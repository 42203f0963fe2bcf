#include "spectrum/scattering.hpp"

#include <algorithm>
#include <limits>

#include "integral/level_curves.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Regions that one thread expands at a time. The number is fixed so that results are too.
constexpr std::size_t regions_per_task = 32;

}  // namespace

Behaviour behaviour_of(const Region& region, const Both<Point>& shifts) {
    if (region.speed_spread > 1e-100) return Behaviour::spread;
    return is_at_rest(shifts) ? Behaviour::resting : Behaviour::steady;
}

Scattering::Scattering(const Scene& scene, const Window& window, double rtol)
    : partition_(scene, window), rtol_(rtol), is_weighted_(scene.is_weighted()) {
    for (const Region& region : scene.regions) {
        is_all_steady_ &= behaviour_of(region, partition_.shifts_of(region)) == Behaviour::steady;
    }
}

Totals Scattering::evaluate(Quantity quantity, std::span<const double> ascending, bool is_long,
                            Accumulator& accumulator, const EdgeRates* rates) const {
    const bool is_density = quantity == Quantity::density;
    accumulator.reset(quantity, rtol_, ascending);
    Totals sums;
    // Green's theorem gives no weighted area. It is also the better way where rounding hides the
    // density from the expansion.
    if (!is_density && (is_weighted_ || (is_long && expanded_totals().error <= rtol_))) {
        dispatch(
            [&](auto set) { PanelSums<set()>::add(expansion().panels, accumulator, nullptr); });
        sums = expanded_totals();
    } else if (is_density && is_long) {
        read_expansion(accumulator);
        sums = totals();
    } else {
        const Power steady = integrate_steady(accumulator, rates);
        sums = is_weighted_ ? totals() : with_others(steady);
    }
    if (!is_all_steady_)
        dispatch([&](auto set) { MixtureSums<set()>::add(mixture(), accumulator); });
    if (!is_density) sums.power = accumulator.settle_steps() + sums.resting;
    for (std::size_t i = 0; i < accumulator.error_estimate.size(); ++i) {
        if (!(accumulator.error_estimate[i] > 0)) continue;
        sums.error = std::max(sums.error, accumulator.error_estimate[i] /
                                              (is_density ? accumulator.value[i] : sums.power));
    }
    return sums;
}

// The power is that of the areas alone, without weights.
Power Scattering::integrate_steady(Accumulator& accumulator, const EdgeRates* rates) const {
    Power power;
    const Partition::Visit visit = [&](const Cell& cell) {
        integrate_level_curves(cell, accumulator);
        power += {cell.density * cell.area, cell.density * cell.rounding_error};
    };
    for (std::size_t index = 0; index < scene().regions.size(); ++index) {
        const Region& region = scene().regions[index];
        const Both<Point> shifts = partition_.shifts_of(region);
        if (!is_all_steady_ && behaviour_of(region, shifts) != Behaviour::steady) continue;
        if (rates != nullptr) accumulator.edge_rate = (*rates)(index);
        partition_.for_each_cell(region, shifts, visit);
    }
    return power;
}

// Beside a breakpoint the series may miss the tolerance. Those few points are integrated afresh.
void Scattering::read_expansion(Accumulator& accumulator) const {
    const Expansion& series = expansion(Expansion::Aim::local_density);
    std::vector<double> error(accumulator.value.size()), inaccurate;
    dispatch([&](auto set) { PanelSums<set()>::add(series.panels, accumulator, error.data()); });
    std::vector<std::size_t> indices;
    const double allowed = 0.3 * rtol_;
    const double *errors = error.data(), *values = accumulator.value.data();
    for (std::size_t i = 0, size = accumulator.size; i < size; ++i) {
        // As a difference, this also fails if both are infinite.
        if (errors[i] - allowed * values[i] <= 0) [[likely]]
            continue;
        indices.push_back(i);
        inaccurate.push_back(accumulator.frequency[i]);
    }
    if (indices.empty()) return;
    Accumulator again;
    again.reset(Quantity::density, rtol_, inaccurate);
    integrate_steady(again, nullptr);
    for (std::size_t i = 0; i < indices.size(); ++i) accumulator.value[indices[i]] = again.value[i];
    if (again.error_estimate.empty()) return;
    accumulator.error_estimate.assign(accumulator.value.size(), 0);
    for (std::size_t i = 0; i < indices.size(); ++i)
        accumulator.error_estimate[indices[i]] = again.error_estimate[i];
}

const Expansion& Scattering::expansion(Expansion::Aim aim) const {
    return expansions_[static_cast<std::size_t>(aim)].get([&] {
        const std::vector<Region>& regions = scene().regions;
        std::vector<Expansion> parts((regions.size() + regions_per_task - 1) / regions_per_task);
        parallel_for(parts.size(), [&](std::size_t task) {
            const std::size_t end = std::min(regions.size(), (task + 1) * regions_per_task);
            for (std::size_t index = task * regions_per_task; index < end; ++index) {
                const Both<Point> shifts = partition_.shifts_of(regions[index]);
                if (behaviour_of(regions[index], shifts) != Behaviour::steady) continue;
                partition_.for_each_cell(regions[index], shifts, [&](const Cell& cell) {
                    parts[task].add_cell(cell, rtol_, aim);
                });
            }
        });
        for (std::size_t task = 1; task < parts.size(); ++task) {
            parts[0].append(parts[task]);
            parts[task] = {};
        }
        return std::move(parts.at(0));
    });
}

Power Scattering::power_of(const Region& region, ExcessMoment moment) const {
    Power power;
    partition_.for_each_cell(
        region, {}, [&](const Cell& cell) { power += rssdpsd::power_of(cell, rtol_, moment); });
    return power;
}

const Scattering::Others& Scattering::others() const {
    return others_.get([&] {
        Others found;
        for (const Region& region : scene().regions) {
            const Behaviour behaviour = behaviour_of(region, partition_.shifts_of(region));
            if (behaviour == Behaviour::steady) continue;
            const Power power = power_of(region);
            found.error += power.error;
            if (behaviour == Behaviour::resting) found.resting += power.value;
            if (behaviour == Behaviour::spread)
                found.mixture.add_region(partition_, region, power.value, rtol_);
        }
        return found;
    });
}

const Mixture& Scattering::mixture() const { return others().mixture; }

Totals Scattering::with_others(Power steady) const {
    Totals sums{steady.value, 0, steady.error};
    if (!is_all_steady_) {
        const Others& more = others();
        sums = {steady.value + more.resting + more.mixture.moments[0], more.resting,
                steady.error + more.error + more.mixture.error};
    }
    sums.error = sums.power > 0 ? sums.error / sums.power : 0;
    return sums;
}

Totals Scattering::expanded_totals() const { return with_others(expansion().power); }

const Totals& Scattering::totals() const {
    return totals_.get([&] {
        Power sum;
        for (const Region& region : scene().regions) {
            if (behaviour_of(region, partition_.shifts_of(region)) == Behaviour::steady)
                sum += power_of(region);
        }
        return with_others(sum);
    });
}

Both<double> Scattering::support() const {
    const double infinity = std::numeric_limits<double>::infinity();
    Both<double> range{infinity, -infinity};
    const auto include = [&](Both<double> more) {
        range = {std::min(range[0], more[0]), std::max(range[1], more[1])};
    };
    for (const Region& region : scene().regions) {
        const Both<Point> shifts = partition_.shifts_of(region);
        if (behaviour_of(region, shifts) == Behaviour::spread) continue;
        partition_.for_each_cell(region, shifts,
                                 [&](const Cell& cell) { include(cell.shift_range()); });
    }
    for (const auto& [power, mean, deviation] : mixture().parts) {
        include({mean - Mixture::reach * deviation, mean + Mixture::reach * deviation});
    }
    return range;
}

}  // namespace rssdpsd
