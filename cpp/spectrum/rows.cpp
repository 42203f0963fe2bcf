#include "spectrum/rows.hpp"

#include <algorithm>
#include <limits>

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
    Accumulator accumulator;
    Totals totals;
    double per_power = 0;
    std::vector<double> rates;  // [column][frequency]

    void evaluate(const Scattering& scattering, Quantity quantity,
                  std::span<const double> frequency, bool is_long,
                  const EdgeDerivatives* derivatives) {
        row.assign(frequency);
        if (derivatives == nullptr) {
            totals = scattering.evaluate(quantity, row.values(), is_long, accumulator);
        } else {
            rates.assign(derivatives->columns.size() * stride(), 0);
            const Scattering::EdgeRates where = [this, derivatives](std::size_t region) {
                return rates_of(derivatives->columns, region);
            };
            totals = scattering.evaluate(quantity, row.values(), false, accumulator, &where);
        }
        per_power = totals.power > 0 ? 1 / totals.power : 0;
    }

    [[nodiscard]] std::size_t stride() const { return row.values().size() + Accumulator::spare; }

    std::array<double*, 4> rates_of(std::span<const EdgeDerivatives::Column> columns,
                                    std::size_t region) {
        std::array<double*, 4> rows{};
        auto column =
            std::ranges::lower_bound(columns, region, {}, &EdgeDerivatives::Column::region);
        for (; column != columns.end() && column->region == region; ++column) {
            rows[column->edge] =
                &rates[static_cast<std::size_t>(column - columns.begin()) * stride()];
        }
        return rows;
    }
};

// Calls `finish(chunk, first, count)` for runs of outputs. Each needs `overlap` more inputs.
template <class Finish>
double for_each_chunk(const Scattering& scattering, Quantity quantity,
                      std::span<const double> frequency, std::size_t overlap,
                      const EdgeDerivatives* derivatives, Finish finish) {
    const std::size_t outputs = frequency.size() - overlap;
    const auto run = [&](std::size_t first) {
        auto& chunk = scratch<Chunk>();
        const std::size_t count = std::min(chunk_size, outputs - first);
        chunk.evaluate(scattering, quantity, frequency.subspan(first, count + overlap),
                       outputs >= long_row, derivatives);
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

}  // namespace

std::size_t bin_of(std::span<const double> edges, double frequency) {
    const std::size_t bins = edges.size() - 1;
    if (frequency < edges.front() || frequency > edges.back()) return bins;
    const auto above = std::upper_bound(edges.begin(), edges.end() - 1, frequency);
    return static_cast<std::size_t>(above - edges.begin()) - 1;
}

double density_row(const Scattering& scattering, std::span<const double> frequency, double scale,
                   std::span<double> out, const EdgeDerivatives* derivatives) {
    const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
        const double* value = chunk.accumulator.value.data();
        const double factor = scale * chunk.per_power;
        if (chunk.row.was_in_order()) {
            for (std::size_t i = 0; i < count; ++i) out[first + i] = factor * value[i];
        } else {
            std::ranges::fill(out.subspan(first, count), nan);
            for (std::size_t i = 0; i < chunk.accumulator.size; ++i)
                out[first + chunk.row.origin(i)] = factor * value[i];
        }
        for (std::size_t j = 0; derivatives != nullptr && j < derivatives->columns.size(); ++j) {
            const EdgeDerivatives::Column& column = derivatives->columns[j];
            const double* rate = &chunk.rates[j * chunk.stride()];
            const double growth = column.power_rate * chunk.per_power,
                         gain = column.outward * factor;
            double* target = derivatives->jacobian + first * derivatives->stride + column.column;
            for (std::size_t i = 0; i < chunk.accumulator.size; ++i) {
                target[chunk.row.origin(i) * derivatives->stride] =
                    gain * (rate[i] - growth * value[i]);
            }
        }
    };
    return for_each_chunk(scattering, Quantity::density, frequency, 0, derivatives, finish);
}

double distribution_row(const Scattering& scattering, std::span<const double> frequency,
                        std::span<double> out) {
    const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
        if (!chunk.row.was_in_order()) std::ranges::fill(out.subspan(first, count), nan);
        const Accumulator& accumulator = chunk.accumulator;
        const double total = chunk.totals.power > 0 ? chunk.totals.power : 1;
        for (std::size_t i = 0; i < accumulator.size; ++i) {
            const double line = accumulator.frequency[i] >= 0 ? chunk.totals.resting : 0;
            out[first + chunk.row.origin(i)] =
                std::clamp((accumulator.value[i] + line) / total, 0.0, 1.0);
        }
    };
    return for_each_chunk(scattering, Quantity::distribution, frequency, 0, nullptr, finish);
}

double bin_power_row(const Scattering& scattering, std::span<const double> edges, Sightline los,
                     std::span<double> out, const EdgeDerivatives* derivatives) {
    const std::size_t resting_bin = bin_of(edges, 0);
    const auto finish = [&](const Chunk& chunk, std::size_t first, std::size_t count) {
        const double* below = chunk.accumulator.value.data();
        const double factor = los.scattered_share() * chunk.per_power;
        double* power = &out[first];
        for (std::size_t i = 0; i < count; ++i)
            power[i] = std::max(factor * (below[i + 1] - below[i]), 0.0);
        if (resting_bin >= first && resting_bin < first + count) {
            out[resting_bin] += factor * chunk.totals.resting;
        }
        for (std::size_t j = 0; derivatives != nullptr && j < derivatives->columns.size(); ++j) {
            const EdgeDerivatives::Column& column = derivatives->columns[j];
            const double* rate = &chunk.rates[j * chunk.stride()];
            const double gain = column.outward * factor;
            const double growth = column.outward * column.power_rate * chunk.per_power;
            const std::size_t stride = derivatives->stride;
            double* target = derivatives->jacobian + first * stride + column.column;
            for (std::size_t i = 0; i < count; ++i) {
                target[i * stride] = gain * (rate[i + 1] - rate[i]) - growth * power[i];
            }
        }
    };
    const double error =
        for_each_chunk(scattering, Quantity::distribution, edges, 1, derivatives, finish);
    const std::size_t los_bin = bin_of(edges, los.frequency);
    if (los.is_counted && los_bin < out.size())
        out[los_bin] += los.k_factor * los.scattered_share();
    return error;
}

}  // namespace rssdpsd
