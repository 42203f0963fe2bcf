#include "spectrum/scattering.hpp"

#include <algorithm>

#include "geometry/validity.hpp"
#include "integral/level_curves.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Regions that one thread expands at a time. The number is fixed so that results are too.
constexpr std::size_t regions_per_task = 32;
// Cutting the regions at every knot of the antennas is quicker than patches if the knots are fewer
// than this, or if a pattern has finer detail than this angle in radians.
constexpr std::size_t fewest_knots_for_patches = 16;
constexpr double finest_for_patches = 0.03;
// The share of power that the docs promise for a spread of speeds, at any tighter rtol.
constexpr double promised_with_a_spread = 1e-4;

// Such a weight piles power up at a vehicle, faster than patches can close in on it.
bool has_power_at_a_vehicle(const Scene& scene) {
    const auto holds_a_vehicle = [&](const Region& region) {
        return touches(region.vertices, scene.tx.position) ||
               touches(region.vertices, scene.rx.position);
    };
    return !scene.path_loss.summed && scene.path_loss.exponent > 1 &&
           std::ranges::any_of(scene.regions, holds_a_vehicle);
}

bool are_patches_quicker(const Scene& scene) {
    if (scene.tx.antenna.angle.size() + scene.rx.antenna.angle.size() < fewest_knots_for_patches)
        return false;
    if (std::min(smooth_angle(scene.tx.antenna), smooth_angle(scene.rx.antenna)) <
        finest_for_patches)
        return false;
    return !has_power_at_a_vehicle(scene);
}

}  // namespace

Scattering::Scattering(const Scene& scene, const Window& window, double rtol, double whole_power,
                       std::shared_ptr<const CityLink> link)
    : partition_(scene, window),
      link_(scene.city && !link ? std::make_shared<CityLink>(scene) : std::move(link)),
      rtol_(rtol),
      whole_power_(whole_power),
      is_weighted_(scene.is_weighted()),
      weighs_by_patches_(
          link_ || (is_weighted_ && rtol >= Patches::tightest && are_patches_quicker(scene))) {
    const auto note = [&](const auto& all) {
        for (const auto& each : all)
            has_[index_of(behaviour_of(each, partition_.shifts_of(each.motion)))] = true;
    };
    link_ ? note(link_->surfaces) : note(scene.regions);
    if (link_) take_paths_in_window();
}

void Scattering::take_paths_in_window() {
    const Window& window = partition_.window();
    const auto is_counted = [&](const LinkPath& path) {
        const auto points_within = [&](int vehicle, Point3 way) {
            const auto [low, high] = window.bearing[vehicle];
            const double bearing = std::atan2(way.y, way.x);
            return low <= bearing && (bearing < high || high >= Window::pi);
        };
        return path.power > 0 && window.excess[0] <= path.excess &&
               path.excess < window.excess[1] && points_within(0, path.departure) &&
               points_within(1, path.arrival);
    };
    if (link_->direct && is_counted(*link_->direct)) direct_power_ = link_->direct->power;
    for (const LinkPath& path : link_->mirrored) {
        if (!is_counted(path)) continue;
        mirrored_.push_back({Line::Kind::specular,
                             path.shift,
                             path.power,
                             path.excess,
                             {path.departure.ground(), path.arrival.ground()}});
        mirrored_power_ += path.power;
    }
}

// Calls `use(index, region, shifts)`.
template <class Use>
void Scattering::for_each_region(Behaviour behaviour, Use use) const {
    for (std::size_t index = 0; has(behaviour) && index < scene().regions.size(); ++index) {
        const Region& region = scene().regions[index];
        const Both<Point> shifts = partition_.shifts_of(region.motion);
        if (behaviour_of(region, shifts) == behaviour) use(index, region, shifts);
    }
}

bool Scattering::uses_patches(Behaviour behaviour) const {
    // With no spectrum to resolve, patches stay too coarse for an antenna's kinks.
    if (behaviour == Behaviour::resting && !link_) return false;
    return has(behaviour) && (behaviour == Behaviour::spread || weighs_by_patches_);
}

Totals Scattering::evaluate(Quantity quantity, std::span<const double> ascending, bool is_long,
                            Accumulator& accumulator, const RatesOf* rates) const {
    const bool is_density = quantity == Quantity::density;
    accumulator.reset(quantity, rtol_, ascending);
    Totals sums;
    if (link_ || (!is_density && uses_patches(Behaviour::steady))) {
        if (has(Behaviour::steady)) patches(Behaviour::steady).add(accumulator);
        sums = totals();
    } else if (!is_density && (is_weighted_ || (is_long && expanded_totals().error <= rtol_))) {
        // Green's theorem gives no weighted area. It is also the better way where rounding hides
        // the density from the expansion.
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
    if (has(Behaviour::spread)) patches(Behaviour::spread).add(accumulator);
    if (!is_density) sums.power = accumulator.settle_steps() + sums.resting + mirrored_power_;
    for (std::size_t i = 0; i < accumulator.error_estimate.size(); ++i) {
        const double error = accumulator.error_estimate[i];
        if (error > 0)
            sums.error =
                std::max(sums.error, error / (is_density ? accumulator.value[i] : sums.power));
    }
    return sums;
}

Shares Scattering::shares(const Totals& totals, bool with_los) const {
    if (link_) {
        const double all = direct_power_ + totals.power;
        if (!(all > 0)) return {0, 0, 0};
        return {with_los ? direct_power_ / all : 0, totals.power / all, 1 / all};
    }
    const double k = scene().k_factor, scattered = 1 / (k + 1);
    return {with_los ? k * scattered : 0, scattered,
            totals.power > 0 ? scattered / totals.power : 0};
}

std::vector<Line> Scattering::lines(const Totals& totals, const Shares& shares) const {
    std::vector<Line> found;
    if (shares.direct > 0) {
        const LinkPath* path = link_ && link_->direct ? &*link_->direct : nullptr;
        const Point way = path != nullptr ? path->departure.ground() : partition_.frame().axis;
        const double shift = path != nullptr ? path->shift : scene().los_frequency();
        found.push_back({Line::Kind::los, shift, shares.direct, 0, {way, -1 * way}});
    }
    if (totals.resting > 0)
        found.push_back({Line::Kind::rest, 0, shares.per_power * totals.resting});
    for (const Line& line : mirrored_) found.emplace_back(line).power *= shares.per_power;
    return found;
}

// The power is that of the areas alone, without weights.
Power Scattering::integrate_steady(Accumulator& accumulator, const RatesOf* rates) const {
    Power power;
    const Partition::Visit visit = [&](const Cell& cell) {
        integrate_level_curves(cell, accumulator);
        power += {cell.density * cell.area, cell.density * cell.rounding_error};
    };
    for_each_region(Behaviour::steady,
                    [&](std::size_t index, const Region& region, const Both<Point>& shifts) {
                        if (rates != nullptr) accumulator.rates = (*rates)(index);
                        partition_.for_each_cell(region, shifts, visit);
                    });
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
        if (link_) return Expansion{};
        const std::vector<Region>& regions = scene().regions;
        std::vector<Expansion> parts((regions.size() + regions_per_task - 1) / regions_per_task);
        parallel_for(parts.size(), [&](std::size_t task) {
            const std::size_t end = std::min(regions.size(), (task + 1) * regions_per_task);
            for (std::size_t index = task * regions_per_task; index < end; ++index) {
                const Both<Point> shifts = partition_.shifts_of(regions[index].motion);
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

const Patches& Scattering::patches(Behaviour behaviour) const {
    return patches_[index_of(behaviour)].get([&] { return make_patches(behaviour); });
}

Patches Scattering::make_patches(Behaviour behaviour) const {
    const double others = behaviour == Behaviour::steady ? 0 : power(Behaviour::steady).value;
    const double least_power = std::max(others, whole_power_);
    if (link_) {
        std::vector<Surface> surfaces = link_->surfaces;
        for (Surface& each : surfaces) {
            if (behaviour_of(each, partition_.shifts_of(each.motion)) != behaviour) each = {0};
        }
        return {partition_, surfaces, link_->facets, rtol_, least_power};
    }
    std::vector<Surface> surfaces(scene().regions.size());
    std::vector<Facet> facets;
    for_each_region(behaviour, [&](std::size_t index, const Region& region, const Both<Point>&) {
        surfaces[index] = {region.density, region.motion,
                           behaviour == Behaviour::spread ? region.speed_spread : 0};
        add_level_facets(region.vertices, scene().tx.position, 0, static_cast<std::uint32_t>(index),
                         facets);
    });
    Patches made(partition_, surfaces, facets, rtol_, least_power);
    if (rtol_ < Patches::tightest || behaviour == Behaviour::resting ||
        has_power_at_a_vehicle(scene())) {
        // Here cells know the power better, and what the patches miss of it is their error.
        std::vector<double> powers(surfaces.size());
        for_each_region(behaviour,
                        [&](std::size_t index, const Region& region, const Both<Point>&) {
                            powers[index] = exact_power(region, {}).value;
                        });
        made.set_power_of_surfaces(powers);
    }
    return made;
}

Power Scattering::exact_power(const Region& region, ExcessMoment moment) const {
    Power sum;
    partition_.for_each_cell(region, {},
                             [&](const Cell& cell) { sum += power_of(cell, rtol_, moment); });
    return sum;
}

Power Scattering::exact_power(Behaviour behaviour, ExcessMoment moment) const {
    Power sum;
    for_each_region(behaviour, [&](std::size_t, const Region& region, const Both<Point>&) {
        sum += exact_power(region, moment);
    });
    return sum;
}

const Power& Scattering::power(Behaviour behaviour) const {
    static constexpr Power none;
    if (!has(behaviour)) return none;
    return powers_[index_of(behaviour)].get([&] {
        if (!uses_patches(behaviour)) return exact_power(behaviour);
        const Patches& own = patches(behaviour);
        // Patches promise no more than their own tolerance, of all the power.
        const bool is_spread = behaviour == Behaviour::spread;
        const double promised = std::max(own.rtol(), is_spread ? promised_with_a_spread : 0);
        const double others = is_spread ? power(Behaviour::steady).value : 0;
        const Mesh& mesh = own.mesh();
        const bool is_short = mesh.error > promised * std::max(mesh.power + others, whole_power_);
        return Power{mesh.power, is_short ? mesh.error : 0};
    });
}

Totals Scattering::with_others(Power steady) const {
    const Power& resting = power(Behaviour::resting);
    (steady += resting) += power(Behaviour::spread);
    steady.value += mirrored_power_;
    return {steady.value, resting.value, steady.value > 0 ? steady.error / steady.value : 0};
}

Totals Scattering::expanded_totals() const {
    return uses_patches(Behaviour::steady) ? totals() : with_others(expansion().power);
}

const Totals& Scattering::totals() const {
    return totals_.get([&] { return with_others(power(Behaviour::steady)); });
}

Both<double> Scattering::support() const {
    Both<double> range{HUGE_VAL, -HUGE_VAL};
    const auto include = [&](Both<double> more) {
        range = {std::min(range[0], more[0]), std::max(range[1], more[1])};
    };
    if (link_) {
        for (const Behaviour behaviour : {Behaviour::steady, Behaviour::spread}) {
            if (has(behaviour)) include(patches(behaviour).support());
        }
        for (const Line& line : lines(totals(), {0, 1, 1}))
            include({line.frequency, line.frequency});
        // With nothing but the direct path, it shrinks to that.
        if (range[0] > range[1]) range.fill(scene().los_frequency());
        return range;
    }
    for (const Behaviour behaviour : {Behaviour::steady, Behaviour::resting}) {
        for_each_region(
            behaviour, [&](std::size_t, const Region& region, const Both<Point>& shifts) {
                partition_.for_each_cell(region, shifts,
                                         [&](const Cell& cell) { include(cell.shift_range()); });
            });
    }
    if (has(Behaviour::spread)) include(patches(Behaviour::spread).support());
    return range;
}

}  // namespace rssdpsd
