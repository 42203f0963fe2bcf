#include "spectrum/statistics.hpp"

#include <algorithm>
#include <limits>

#include "numerics/gauss.hpp"
#include "numerics/search.hpp"
#include "numerics/sorted_row.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();

Moments doppler_moments_about(const Scattering& scattering, double centre) {
    const Moments& spread = scattering.mixture().moments;
    const double off_centre = spread[0] + scattering.expanded_totals().resting;
    Moments sums{off_centre, spread[1] - centre * off_centre,
                 spread[2] - 2 * centre * spread[1] + centre * centre * off_centre};
    const GaussRule& rule = gauss_legendre(10);  // exact for a series times a frequency squared
    for (const Panel& panel : scattering.expansion().panels) {
        for (std::size_t i = 0; i < rule.size; ++i) {
            const double x = 2 * rule.node[i] - 1, offset = panel.map.frequency(x) - centre;
            const double power = 2 * rule.weight[i] * chebyshev_sum(panel.series(), x);
            sums = {sums[0] + power, sums[1] + power * offset, sums[2] + power * offset * offset};
        }
    }
    return sums;
}

// The distribution at many points at once, in any order.
class Distribution {
  public:
    explicit Distribution(const Scattering& scattering) : scattering_(scattering) {}

    void replace(std::vector<double>& frequencies) {
        row_.assign(frequencies);
        const Totals totals =
            scattering_.evaluate(Quantity::distribution, row_.values(), true, accumulator_);
        for (std::size_t i = 0; i < accumulator_.size; ++i) {
            const double line = accumulator_.frequency[i] >= 0 ? totals.resting : 0;
            frequencies[row_.origin(i)] = (accumulator_.value[i] + line) / totals.power;
        }
    }

  private:
    const Scattering& scattering_;
    SortedRow row_;
    Accumulator accumulator_;
};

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

Both<double> doppler_moments(const Scattering& scattering) {
    const Moments raw = doppler_moments_about(scattering, 0);
    const Moments central = doppler_moments_about(scattering, raw[1] / raw[0]);
    return {raw[1] / raw[0], std::max(central[2] / central[0], 0.0)};
}

Both<double> excess_moments(const Scattering& scattering) {
    const auto mean_of = [&](ExcessMoment moment) {
        Power sum;
        for (const Region& region : scattering.scene().regions)
            sum += scattering.power_of(region, moment);
        return sum.value / scattering.totals().power;
    };
    const double mean = mean_of({1, 0});
    return {mean, mean_of({2, mean})};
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
    if (low < 0 && high >= 0)
        grid.insert(grid.end(), {-std::numeric_limits<double>::min(), 0});  // the line
    std::sort(grid.begin(), grid.end());
    std::vector<double> table = grid;
    Distribution(scattering).replace(table);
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
        Distribution distribution(scattering);
        std::vector<double> tried, found;
        for (int round = 0; !open.empty() && round < 240; ++round) {
            tried.clear();
            for (const Search& search : open) tried.push_back(search.next(round));
            distribution.replace(found = tried);
            std::size_t kept = 0;
            for (std::size_t i = 0; i < open.size(); ++i) {
                if (!open[i].narrow(tried[i], found[i])) open[kept++] = open[i];
            }
            open.resize(kept);
        }
    });
}

void autocorrelation(const Scattering& scattering, std::span<const double> lags,
                     std::span<std::complex<double>> out) {
    const Totals totals = scattering.expanded_totals();
    const std::vector<Panel>& panels = scattering.expansion().panels;
    const std::size_t per_task = 1 + 8192 / (1 + panels.size() + scattering.mixture().parts.size());
    parallel_for((lags.size() + per_task - 1) / per_task, [&](std::size_t task) {
        for (std::size_t i = task * per_task; i < std::min(lags.size(), (task + 1) * per_task);
             ++i) {
            if (!std::isfinite(lags[i])) {
                out[i] = {nan, nan};
                continue;
            }
            const double lag = std::min(std::abs(lags[i]), 1e100);
            std::complex<double> sum = totals.resting + scattering.mixture().transform(lag);
            sum += dispatch([&](auto set) { return PanelSums<set()>::transform(panels, lag); });
            out[i] = lag == 0 ? 1 : (lags[i] < 0 ? std::conj(sum) : sum) / totals.power;
        }
    });
}

}  // namespace rssdpsd
