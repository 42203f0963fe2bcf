#include "spectrum/statistics.hpp"

#include <algorithm>
#include <limits>

#include "numerics/gauss.hpp"
#include "numerics/phasor.hpp"
#include "numerics/search.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/rows.hpp"

namespace rssdpsd {
namespace {

using Complex = std::complex<double>;
constexpr double nan = std::numeric_limits<double>::quiet_NaN();

// The behaviours whose power is a continuum over the Doppler shift.
constexpr std::array<Behaviour, 2> moving{Behaviour::steady, Behaviour::spread};

Moments moments_about(const Expansion& expansion, double centre) {
    const GaussRule& rule = gauss_legendre(10);  // exact for a series times a frequency squared
    double total = 0, first = 0, second = 0;
    for (const Panel& panel : expansion.panels) {
        for (std::size_t i = 0; i < rule.size; ++i) {
            const double x = 2 * rule.node[i] - 1, offset = panel.map.frequency(x) - centre;
            const double power = 2 * rule.weight[i] * chebyshev_sum(panel.series(), x);
            total += power, first += power * offset, second += power * offset * offset;
        }
    }
    return Moments::about(centre, total, first, second);
}

Moments exact_excess_moments(const Scattering& scattering, Behaviour behaviour) {
    const double power = scattering.exact_power(behaviour).value;
    if (!(power > 0)) return {};
    const double mean = scattering.exact_power(behaviour, {1, 0}).value / power;
    return {power, mean, scattering.exact_power(behaviour, {2, mean}).value / power};
}

// Patches miss a tolerance that is tighter than their own, which cells meet.
Moments excess_moments_of(const Scattering& scattering, Behaviour behaviour) {
    const bool by_patches = scattering.uses_patches(behaviour) &&
                            (scattering.link() || scattering.rtol() >= Patches::tightest);
    return by_patches ? scattering.patches(behaviour).moments().excess
                      : exact_excess_moments(scattering, behaviour);
}

// Adds the transform of the continuum, for finite lags >= 0.
void add_transform(const Scattering& scattering, std::span<const double> lags,
                   std::span<Complex> sums) {
    for (const Behaviour behaviour : moving) {
        if (scattering.uses_patches(behaviour))
            scattering.patches(behaviour).add_transform(lags, sums);
    }
    if (scattering.uses_patches(Behaviour::steady)) return;
    const std::vector<Panel>& panels = scattering.expansion().panels;
    for (std::size_t i = 0; i < lags.size(); ++i)
        sums[i] += dispatch([&](auto set) { return PanelSums<set()>::transform(panels, lags[i]); });
}

// The Illinois method, with the distribution below the share at `low` and not below it at `high`.
struct Search {
    double* result;
    double share, low, high, short_by, over_by;
    int last_side = 0;

    [[nodiscard]] double next(int round) const {
        const double guess = low + (high - low) * (short_by / (short_by + over_by));
        return guess > low && guess < high && round % 4 != 3 ? guess : (low + high) / 2;
    }

    // True when the search is over.
    bool narrow(double frequency, double found) {
        const int side = found < share ? -1 : 1;
        (side < 0 ? low : high) = frequency;
        (side < 0 ? short_by : over_by) = std::abs(found - share);
        if (side == last_side) (side < 0 ? over_by : short_by) /= 2;
        last_side = side;
        // An exact hit may be on a plateau, whose lower end is wanted.
        const bool is_close =
            found != share && std::abs(found - share) < 1e-13 * std::min(share, 1 - share);
        *result = is_close ? frequency : high;
        return is_close || high - low <= 4e-16 * std::max(std::abs(low), std::abs(high));
    }
};

}  // namespace

std::vector<Line> lines_by_delay(const Scattering& scattering) {
    const Totals totals = scattering.totals_for_lines();
    std::vector<Line> lines = scattering.lines(totals, scattering.shares(totals));
    for (Line& line : lines) {
        if (!line.is_one_path())
            line.excess = excess_moments_of(scattering, Behaviour::resting).mean;
    }
    std::ranges::stable_sort(lines, {}, &Line::excess);
    return lines;
}

Moments doppler_moments(const Scattering& scattering, bool with_los) {
    Moments sums;
    if (!scattering.uses_patches(Behaviour::steady)) {
        const Expansion& expansion = scattering.expansion();
        sums = moments_about(expansion, moments_about(expansion, 0).mean);
    }
    for (const Behaviour behaviour : moving) {
        if (scattering.uses_patches(behaviour))
            sums += scattering.patches(behaviour).moments().shift;
    }
    const Totals totals = scattering.expanded_totals();
    const Shares shares = with_los ? scattering.shares(totals) : Shares::of_scattered(totals);
    sums.power *= shares.per_power;
    for (const Line& line : scattering.lines(totals, shares))
        sums += {line.power, line.frequency, 0};
    return sums;
}

Moments excess_moments(const Scattering& scattering, bool with_los) {
    Moments sums;
    for (const Behaviour behaviour : behaviours) {
        if (scattering.has(behaviour)) sums += excess_moments_of(scattering, behaviour);
    }
    const Totals& totals = scattering.totals();
    const Shares shares = with_los ? scattering.shares(totals) : Shares::of_scattered(totals);
    sums.power *= shares.per_power;
    for (const Line& line : scattering.lines(totals, shares)) {
        if (line.is_one_path()) sums += {line.power, line.excess, 0};
    }
    return sums;
}

double longest_excess(const Scattering& scattering) {
    if (scattering.link()) return scattering.link()->longest_excess;
    const Point tx = scattering.scene().tx.position, rx = scattering.scene().rx.position;
    double longest = 0;
    for (const Region& region : scattering.scene().regions) {
        for (const Point corner : region.vertices)
            longest =
                std::max(longest, length(corner - tx) + length(corner - rx) - length(rx - tx));
    }
    return longest;
}

void quantiles(const Scattering& scattering, std::span<double> shares) {
    constexpr std::size_t chunk_size = 8192, steps = 512;
    const Both<double> support = scattering.support();
    const double low = support[0], high = support[1];
    std::vector<double> grid;
    grid.reserve(steps + 3);
    for (std::size_t i = 0; i < steps; ++i)
        grid.push_back(low + (high - low) * static_cast<double>(i) / steps);
    grid.push_back(high);
    // The distribution jumps at a line.
    for (const Line& line : lines_by_delay(scattering)) {
        if (line.kind == Line::Kind::los || !(line.frequency > low)) continue;
        const double gap =
            std::max(2e-16 * std::abs(line.frequency), std::numeric_limits<double>::min());
        grid.insert(grid.end(), {line.frequency - gap, line.frequency});
    }
    std::sort(grid.begin(), grid.end());
    std::vector<double> table = grid;
    distribution_row(scattering, table, table, Route::expansion);
    for (std::size_t i = 1; i < table.size(); ++i) table[i] = std::max(table[i], table[i - 1]);

    parallel_for((shares.size() + chunk_size - 1) / chunk_size, [&](std::size_t task) {
        std::vector<Search> open;
        for (double& share : shares.subspan(
                 task * chunk_size, std::min(chunk_size, shares.size() - task * chunk_size))) {
            const std::size_t above = count_below(table, share);
            if (std::isnan(share)) continue;
            if (share == 0 || above == 0) {
                share = low;
            } else if (share == 1 || above == table.size()) {
                share = high;
            } else {
                open.push_back({&share, share, grid[above - 1], grid[above],
                                share - table[above - 1], table[above] - share});
            }
        }
        std::vector<double> tried, found;
        for (int round = 0; !open.empty() && round < 240; ++round) {
            tried.clear();
            for (const Search& search : open) tried.push_back(search.next(round));
            found.resize(tried.size());
            distribution_row(scattering, tried, found, Route::expansion);
            std::size_t kept = 0;
            for (std::size_t i = 0; i < open.size(); ++i) {
                if (!open[i].narrow(tried[i], found[i])) open[kept++] = open[i];
            }
            open.resize(kept);
        }
    });
}

std::size_t work_of_transform(const Scattering& scattering) {
    std::size_t work =
        scattering.uses_patches(Behaviour::steady) ? 1 : 1 + scattering.expansion().panels.size();
    for (const Behaviour behaviour : moving) {
        if (!scattering.uses_patches(behaviour)) continue;
        const Mesh& mesh = scattering.patches(behaviour).mesh();
        work += (mesh.trapezoids.shapes.size() + mesh.gaussians.shapes.size()) / 8;
    }
    return work;
}

void autocorrelation(const Scattering& scattering, std::span<const double> lags, bool with_los,
                     std::span<Complex> out) {
    const Totals totals = scattering.expanded_totals();
    const Shares shares = with_los ? scattering.shares(totals) : Shares::of_scattered(totals);
    const std::vector<Line> lines = scattering.lines(totals, shares);
    const std::size_t per_task = 8 + 8192 / work_of_transform(scattering) / 8 * 8;
    parallel_for((lags.size() + per_task - 1) / per_task, [&](std::size_t task) {
        const std::size_t first = task * per_task, count = std::min(per_task, lags.size() - first);
        std::vector<double> sizes(count);
        for (std::size_t i = 0; i < count; ++i)
            sizes[i] =
                std::isfinite(lags[first + i]) ? std::min(std::abs(lags[first + i]), 1e100) : 0;
        const std::span<Complex> sums = out.subspan(first, count);
        std::ranges::fill(sums, 0);
        add_transform(scattering, sizes, sums);
        for (std::size_t i = 0; i < count; ++i) {
            const double lag = lags[first + i];
            Complex sum = shares.per_power * sums[i];
            for (const Line& line : lines) sum += line.power * phasor(line.frequency * sizes[i]);
            sums[i] = !std::isfinite(lag) ? Complex(nan, nan)
                      : lag == 0          ? 1
                      : lag < 0           ? std::conj(sum)
                                          : sum;
        }
    });
}

}  // namespace rssdpsd
