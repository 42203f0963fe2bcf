#include "patches/patches.hpp"

#include <algorithm>
#include <numeric>

#include "patches/covering.hpp"

namespace rssdpsd {
namespace {

template <class Shape>
void sort_by_surface(Shaped<Shape>& list) {
    if (std::ranges::is_sorted(list.patches, {}, &Patch::surface)) return;
    std::vector<std::size_t> next(std::ranges::max(list.patches, {}, &Patch::surface).surface + 2);
    for (const Patch& patch : list.patches) ++next[patch.surface + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    const Shaped<Shape> old = list;
    for (std::size_t i = 0; i < old.patches.size(); ++i) {
        const std::size_t place = next[old.patches[i].surface]++;
        list.patches[place] = old.patches[i];
        list.shapes[place] = old.shapes[i];
    }
}

// Calls `use(surface, power)` for the power of every trapezoid and Gaussian.
template <class AnyMesh, class Use>
void for_each_power(AnyMesh& mesh, Use use) {
    auto& [trapezoids, gaussians, reach, total, error] = mesh;
    for (std::size_t i = 0; i < trapezoids.shapes.size(); ++i)
        use(trapezoids.patches[i].surface, trapezoids.shapes[i].power);
    for (std::size_t i = 0; i < gaussians.shapes.size(); ++i) {
        for (auto& power : gaussians.shapes[i].power) use(gaussians.patches[i].surface, power);
    }
}

}  // namespace

Patches::Patches(const Partition& partition, std::span<const Surface> surfaces,
                 std::span<const Facet> facets, double rtol, double least_power)
    : scene_(partition, surfaces), rtol_(std::max(rtol, tightest)) {
    // The tails then hold about a thirtieth of the tolerance.
    mesh_.reach = std::min(std::sqrt(-2 * std::log(0.3 * rtol)), 6.5);
    std::vector<Patch> first;
    for (const Facet& facet : facets) cover(facet, scene_, partition.window(), rtol_, first);
    dispatch([&](auto set) {
        PatchKernels<set()>::refine(scene_, std::move(first), rtol_, least_power, mesh_);
    });
    sort_by_surface(mesh_.trapezoids);
    sort_by_surface(mesh_.gaussians);
}

std::vector<double> Patches::power_of_surfaces() const {
    std::vector<double> powers(scene_.surfaces.size());
    for_each_power(mesh_, [&](std::uint32_t surface, double power) { powers[surface] += power; });
    return powers;
}

void Patches::set_power_of_surfaces(std::span<const double> powers) {
    std::vector<double> scales = power_of_surfaces();
    mesh_.power = 0;
    double missed = 0;
    for (std::size_t i = 0; i < scales.size(); ++i) {
        missed += std::abs(powers[i] - scales[i]);
        if (scales[i] > 0) mesh_.power += powers[i];
        scales[i] = scales[i] > 0 ? powers[i] / scales[i] : 0;
        scene_.surfaces[i].density *= scales[i];
    }
    mesh_.error = std::max(mesh_.error, missed);
    for_each_power(mesh_, [&](std::uint32_t surface, double& power) { power *= scales[surface]; });
}

Both<double> Patches::support() const {
    Both<double> range{HUGE_VAL, -HUGE_VAL};
    const auto include = [&](double low, double high) {
        range = {std::min(range[0], low), std::max(range[1], high)};
    };
    for (const TrapezoidShape& each : mesh_.trapezoids.shapes)
        include(each.low, each.low + each.width);
    for (const GaussianNodes& each : mesh_.gaussians.shapes) include(each.low, each.high);
    return range;
}

PathMoments Patches::moments() const {
    return dispatch([&](auto set) { return PatchKernels<set()>::moments(*this); });
}

void Patches::add(Accumulator& sums) const {
    dispatch([&](auto set) { PatchKernels<set()>::add(mesh_, sums); });
}

void Patches::add_transform(std::span<const double> lags,
                            std::span<std::complex<double>> sums) const {
    dispatch([&](auto set) { PatchKernels<set()>::add_transform(mesh_, lags, sums); });
}

double Patches::add_correlation(std::span<const Displacement> looks,
                                std::span<std::complex<double>> sums) const {
    return dispatch(
        [&](auto set) { return PatchKernels<set()>::add_correlation(*this, looks, sums); });
}

void Patches::add_rates(std::span<const double> ascending, std::span<const AreaRate> rates,
                        std::uint32_t first_surface, std::uint32_t end_surface) const {
    dispatch([&](auto set) {
        PatchKernels<set()>::add_rates(*this, ascending, rates, first_surface, end_surface);
    });
}

}  // namespace rssdpsd
