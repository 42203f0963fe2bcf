#include "spectrum/rows.hpp"

#include <algorithm>
#include <limits>

#include "numerics/search.hpp"
#include "numerics/sorted_row.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();

// From about this many frequencies on, an expansion repays what it costs to make.
constexpr std::size_t long_row = 4096;
constexpr std::size_t chunk_size = 16384;

// One chunk of a row, sorted and evaluated.
struct Chunk {
    SortedRow row;
    Accumulator sums;
    Totals totals;
    RateRows rates;

    void evaluate(const Scattering& scattering, Quantity quantity,
                  std::span<const double> frequency, bool is_long, const Jacobian* jacobian) {
        row.assign(frequency);
        totals = jacobian == nullptr ? scattering.evaluate(quantity, row.values(), is_long, sums)
                                     : evaluate_with_rates(scattering, jacobian->tangents, quantity,
                                                           row.values(), sums, rates);
    }
};

// Calls `finish(chunk, first, count)` for runs of outputs. Each needs `overlap` more inputs.
template <class Finish>
double for_each_chunk(const Scattering& scattering, Quantity quantity,
                      std::span<const double> frequency, std::size_t overlap, Route route,
                      const Jacobian* jacobian, Finish finish) {
    const std::size_t outputs = frequency.size() - overlap;
    const auto run = [&](std::size_t first) {
        auto& chunk = scratch<Chunk>();
        const std::size_t count = std::min(chunk_size, outputs - first);
        chunk.evaluate(scattering, quantity, frequency.subspan(first, count + overlap),
                       outputs >= long_row || route == Route::expansion, jacobian);
        finish(chunk, first, count);
        return chunk.totals.error;
    };
    // The first chunk makes the expansion, so that threads do not each make their own.
    const double first_error = run(0);
    if (outputs <= chunk_size) return first_error;
    std::vector<double> errors((outputs - 1) / chunk_size);
    parallel_for(errors.size(),
                 [&](std::size_t task) { errors[task] = run((task + 1) * chunk_size); });
    return std::max(first_error, *std::max_element(errors.begin(), errors.end()));
}

// What a part of the scattered power is a share of: all of it, with its derivatives.
struct Whole {
    const Totals& totals;
    const RateRows& rates;
    Shares shares;

    // How fast a scattered share falls, in proportion, as all the scattered power and K grow.
    [[nodiscard]] double dilution(const Tangent& tangent, std::size_t j) const {
        return (totals.power > 0 ? rates.of_total(j) / totals.power : 0) +
               tangent.k_factor * shares.scattered;
    }
};

// The bins of a chunk, which start at `first` among all the edges.
void finish_bins(const Scattering& scattering, const Chunk& chunk, const Whole& whole, bool has_los,
                 std::span<const double> edges, std::size_t first, std::span<double> power,
                 const Jacobian* jacobian) {
    const double* below = chunk.sums.value.data();
    const double factor = whole.shares.per_power;
    const std::size_t count = power.size();
    for (std::size_t i = 0; i < count; ++i)
        power[i] = std::max(factor * (below[i + 1] - below[i]), 0.0);
    // Outside the chunk this is at least `count`, as the subtraction wraps.
    const auto bin_at = [&](double frequency) { return bin_of(edges, frequency) - first; };
    Shares shares = whole.shares;
    if (!has_los) shares.direct = 0;
    for (const Line& line : scattering.lines(chunk.totals, shares)) {
        if (const std::size_t bin = bin_at(line.frequency); bin < count) power[bin] += line.power;
    }
    if (jacobian == nullptr) return;
    const std::size_t width = jacobian->tangents.size(), resting_bin = bin_at(0);
    const std::size_t los_bin = has_los ? bin_at(scattering.scene().los_frequency()) : count;
    for (std::size_t j = 0; j < width; ++j) {
        const Tangent& tangent = jacobian->tangents[j];
        const double* rate = chunk.rates.row(j);
        const double dilution = whole.dilution(tangent, j);
        double* column = jacobian->out + first * width + tangent.column;
        for (std::size_t i = 0; i < count; ++i)
            column[i * width] = factor * (rate[i + 1] - rate[i]) - dilution * power[i];
        if (resting_bin < count) column[resting_bin * width] += factor * chunk.rates.of_resting(j);
        // The line of sight's share is K/(K + 1), whatever is scattered.
        if (los_bin < count) {
            column[los_bin * width] +=
                dilution * shares.direct + tangent.k_factor * shares.scattered * shares.scattered;
        }
    }
}

}  // namespace

std::size_t bin_of(std::span<const double> edges, double frequency) {
    const std::size_t bins = edges.size() - 1;
    if (frequency < edges.front() || frequency > edges.back()) return bins;
    const auto above = std::upper_bound(edges.begin(), edges.end() - 1, frequency);
    return static_cast<std::size_t>(above - edges.begin()) - 1;
}

double density_row(const Scattering& scattering, std::span<const double> frequency, bool of_all,
                   std::span<double> out, const Jacobian* jacobian) {
    const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
        const Whole whole{
            chunk.totals, chunk.rates,
            of_all ? scattering.shares(chunk.totals) : Shares::of_scattered(chunk.totals)};
        const double* value = chunk.sums.value.data();
        const double factor = whole.shares.per_power;
        const std::size_t width = jacobian == nullptr ? 0 : jacobian->tangents.size();
        if (chunk.row.was_in_order()) {
            for (std::size_t i = 0; i < count; ++i) out[first + i] = factor * value[i];
        } else {
            std::ranges::fill(out.subspan(first, count), nan);
            if (width > 0) std::fill_n(jacobian->out + first * width, count * width, nan);
            for (std::size_t i = 0; i < chunk.sums.size; ++i)
                out[first + chunk.row.origin(i)] = factor * value[i];
        }
        for (std::size_t j = 0; j < width; ++j) {
            const double* rate = chunk.rates.row(j);
            const double dilution = whole.dilution(jacobian->tangents[j], j);
            double* column = jacobian->out + first * width + jacobian->tangents[j].column;
            for (std::size_t i = 0; i < chunk.sums.size; ++i)
                column[chunk.row.origin(i) * width] = factor * (rate[i] - dilution * value[i]);
        }
    };
    return for_each_chunk(scattering, Quantity::density, frequency, 0, Route::by_length, jacobian,
                          finish);
}

double distribution_row(const Scattering& scattering, std::span<const double> frequency,
                        std::span<double> out, Route route) {
    const auto finish = [&](Chunk& chunk, std::size_t first, std::size_t count) {
        if (!chunk.row.was_in_order()) std::ranges::fill(out.subspan(first, count), nan);
        Accumulator& sums = chunk.sums;
        // Dividing last makes the end of the distribution exactly 1.
        std::ranges::fill(sums.step, 0);
        for (const Line& line : scattering.lines(chunk.totals, {0, 1, 1}))
            sums.step[count_below(sums.frequencies(), line.frequency)] += line.power;
        sums.settle_steps();
        const double total = chunk.totals.power > 0 ? chunk.totals.power : 1;
        for (std::size_t i = 0; i < sums.size; ++i)
            out[first + chunk.row.origin(i)] = std::clamp(sums.value[i] / total, 0.0, 1.0);
    };
    return for_each_chunk(scattering, Quantity::distribution, frequency, 0, route, nullptr, finish);
}

double bin_power_row(const Scattering& scattering, std::span<const double> edges, bool with_los,
                     std::span<double> out, const Jacobian* jacobian) {
    const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
        const Whole whole{chunk.totals, chunk.rates, scattering.shares(chunk.totals)};
        finish_bins(scattering, chunk, whole, with_los, edges, first, out.subspan(first, count),
                    jacobian);
    };
    return for_each_chunk(scattering, Quantity::distribution, edges, 1, Route::by_length, jacobian,
                          finish);
}

double delay_doppler_rows(const Scattering& scattering, std::span<const double> delay_edges,
                          std::span<const double> edges, bool with_los, std::span<double> out,
                          const Jacobian* jacobian) {
    Chunk all;
    if (jacobian != nullptr) all.evaluate(scattering, Quantity::distribution, {}, false, jacobian);
    const Totals& totals = scattering.totals();
    const Whole whole{totals, all.rates, scattering.shares(totals)};
    const std::size_t bins = edges.size() - 1;
    double error = totals.error;
    for (std::size_t tap = 0; tap + 1 < delay_edges.size(); ++tap) {
        checkpoint();
        Window window = scattering.partition().window();
        window.excess = {std::max(speed_of_light * delay_edges[tap], window.excess[0]),
                         std::min(speed_of_light * delay_edges[tap + 1], window.excess[1])};
        // At a tight tolerance a tap is to equal its own spectrum, so it must have the same
        // patches.
        const double rtol = scattering.rtol();
        const Scattering part(scattering.scene(), window, rtol,
                              rtol < Patches::tightest && !scattering.link() ? 0 : totals.power,
                              scattering.link());
        const bool has_los = with_los && delay_edges[tap] <= 0 && delay_edges[tap + 1] > 0;
        Jacobian own{};
        if (jacobian != nullptr)
            own = {jacobian->tangents, jacobian->out + tap * bins * jacobian->tangents.size()};
        const Jacobian* wanted = jacobian == nullptr ? nullptr : &own;
        double share = 0;
        const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
            if (first == 0) share = chunk.totals.power * whole.shares.per_power;
            finish_bins(part, chunk, whole, has_los, edges, first,
                        out.subspan(tap * bins + first, count), wanted);
        };
        const double own_error = for_each_chunk(part, Quantity::distribution, edges, 1,
                                                Route::by_length, wanted, finish);
        error = std::max(error, share * own_error);
    }
    return error;
}

}  // namespace rssdpsd
