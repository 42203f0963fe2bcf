#include "fitting/delay_doppler_prediction.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

using Nuisance = NuisanceParameters;
using Row = Prediction::Row;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t last_values = std::size_t{Nuisance::count} + SounderParameters::count;
// A Gaussian is cut off at six standard deviations, 78 dB down.
constexpr double squared_reach = 36;

// What is kept of the scattered power and of the line: each itself, and its derivatives.
enum Column : std::size_t {
    itself,
    by_offset,
    by_resolution,
    by_scale,
    by_delay_offset,
    by_delay_resolution,
    own_columns
};

// What the sounder does to one axis: a position p is seen at scale × p + offset.
struct Setting {
    double offset, resolution, scale;
};

// The share of one step's power that one cell sees, and its derivatives.
struct Share {
    std::size_t cell, step;
    double value, by_offset, by_resolution, by_scale;
};

void find_shares(const SounderAxis& axis, Setting setting, Row positions, Row spans,
                 std::vector<Share>& shares) {
    shares.clear();
    const double sigma = setting.resolution * sigma_per_resolution, half = axis.period / 2;
    for (std::size_t step = 0; step < positions.size(); ++step) {
        double seen = setting.scale * positions[step] + setting.offset;
        seen -= axis.period * std::floor((seen - axis.centres.front()) / axis.period);
        const double squared_span = std::pow(setting.scale * spans[step], 2);
        for (std::size_t cell = 0; cell < axis.centres.size(); ++cell) {
            double apart = axis.centres[cell] - seen;
            apart += apart < -half ? axis.period : apart > half ? -axis.period : 0;
            // Moving a step's power to its middle adds span²/12 to the variance (Sheppard's
            // correction). Under span²/4, the steps would show as a ripple.
            const double corrected = sigma * sigma + axis.variances[cell] - squared_span / 12;
            const bool is_resolved = corrected >= squared_span / 4;
            const double variance = is_resolved ? corrected : squared_span / 4;
            if (apart * apart >= squared_reach * variance) continue;
            const double rate = apart / variance;
            const double value = axis.widths[cell] * std::exp(-apart * rate / 2) /
                                 std::sqrt(2 * std::numbers::pi * variance);
            const double by_variance = value * (rate * rate - 1 / variance) / 2;
            const double span_rate = squared_span / setting.scale * (is_resolved ? -1.0 / 6 : 0.5);
            shares.push_back({cell, step, value, value * rate,
                              is_resolved ? by_variance * 2 * sigma * sigma_per_resolution : 0,
                              value * rate * positions[step] + by_variance * span_rate});
        }
    }
}

void add_scaled(double factor, const double* from, std::size_t count, double* to) {
    for (std::size_t i = 0; i < count; ++i) to[i] += factor * from[i];
}

bool is_consistent(const SounderAxis& axis, std::size_t steps) {
    const std::size_t cells = axis.centres.size();
    return cells > 0 && axis.widths.size() == cells && axis.variances.size() == cells &&
           axis.positions.size() == steps && axis.spans.size() == steps && axis.period > 0;
}

}  // namespace

struct DelayDopplerPrediction::Work {
    Scene scene;
    std::vector<double> of_scene;         // the scene's free values
    std::vector<double> power, jacobian;  // [tap][step] and [tap][step][scene value]
    Setting delay, shift;
    std::vector<Share> delay_shares, shift_shares;
    // After the smoothing in delay. [delay cell][3][step] has the power and its derivatives by the
    // delay's offset and resolution, and [delay cell][step][scene value] those by the scene.
    std::vector<double> rows, row_slopes;
    std::vector<double> scattered, line;  // [Column][cell]
    std::vector<double> scene_slopes;     // [cell][scene value]
    double los_frequency = 0;
    std::vector<double> los_rates;  // by each scene value
};

DelayDopplerPrediction::DelayDopplerPrediction(GridModel model, FreeParameters free,
                                               SounderAxis delay, SounderAxis shift,
                                               std::vector<double> per_area,
                                               std::vector<double> floor_share, bool has_line)
    : model_(std::move(model)),
      free_(std::move(free)),
      delay_(std::move(delay)),
      shift_(std::move(shift)),
      per_area_(std::move(per_area)),
      floor_share_(std::move(floor_share)),
      has_line_(has_line) {
    const std::vector<std::size_t>& places = free_.places;
    if (row_size() < last_values || free_.extra_lines > 0 || places.size() < model_.size() ||
        std::ranges::any_of(places, [&](std::size_t place) { return place >= row_size(); })) {
        throw std::invalid_argument("the free values do not match the model or the row");
    }
    if (!is_consistent(delay_, model_.taps()) || !is_consistent(shift_, model_.steps()) ||
        bins() != delay_.centres.size() * shift_.centres.size() || floor_share_.size() != bins()) {
        throw std::invalid_argument("the sizes of the cells and steps do not match");
    }
}

double DelayDopplerPrediction::los_frequency(Row x) const {
    Work work;
    return model_.place(x, free_, work.of_scene, work.scene) ? work.scene.los_frequency() : nan;
}

void DelayDopplerPrediction::observe_scene(Row x, bool with_slopes, Work& work) const {
    const std::size_t columns = with_slopes ? model_.size() : 0;
    work.scattered.assign(own_columns * bins(), 0.0);
    work.line.assign(own_columns * bins(), 0.0);
    work.scene_slopes.assign(columns * bins(), 0.0);
    work.los_rates.assign(columns, 0.0);
    const auto is_covering = [&](std::size_t i) { return covers_a_vehicle(work.scene, i); };
    if (!model_.place(x, free_, work.of_scene, work.scene) ||
        std::ranges::any_of(free_.watched, is_covering)) {
        std::ranges::fill(work.scattered, nan);
        return;
    }
    work.los_frequency = work.scene.los_frequency();
    work.power.resize(model_.taps() * model_.steps());
    work.jacobian.resize(work.power.size() * columns);
    model_.evaluate(work.of_scene, work.power, work.jacobian);
    if (with_slopes) model_.los_frequency_rates(work.of_scene, work.scene, work.los_rates);

    const Row nuisance = x.last(Nuisance::count);
    const Row own = x.last(last_values);
    work.delay = {own[SounderParameters::delay_offset], own[SounderParameters::delay_resolution],
                  1};
    work.shift = {nuisance[Nuisance::offset], nuisance[Nuisance::resolution],
                  nuisance[Nuisance::scale]};
    observe_scattered(columns, with_slopes, work);
    if (has_line_) observe_line(work);
}

void DelayDopplerPrediction::observe_scattered(std::size_t columns, bool with_slopes,
                                               Work& work) const {
    const std::size_t steps = model_.steps(), rows = delay_.centres.size();
    const std::size_t across = shift_.centres.size(), count = bins();
    find_shares(delay_, work.delay, delay_.positions, delay_.spans, work.delay_shares);
    find_shares(shift_, work.shift, shift_.positions, shift_.spans, work.shift_shares);

    work.rows.assign(rows * 3 * steps, 0.0);
    work.row_slopes.assign(rows * steps * columns, 0.0);
    for (const Share& share : work.delay_shares) {
        const double* tap = &work.power[share.step * steps];
        double* row = &work.rows[share.cell * 3 * steps];
        add_scaled(share.value, tap, steps, row);
        if (!with_slopes) continue;
        add_scaled(share.by_offset, tap, steps, row + steps);
        add_scaled(share.by_resolution, tap, steps, row + 2 * steps);
        add_scaled(share.value, work.jacobian.data() + share.step * steps * columns,
                   steps * columns, work.row_slopes.data() + share.cell * steps * columns);
    }
    for (std::size_t i = 0; i < rows; ++i) {
        const double* row = &work.rows[i * 3 * steps];
        for (const Share& share : work.shift_shares) {
            const std::size_t cell = i * across + share.cell;
            const double power = row[share.step];
            double* seen = &work.scattered[cell];
            seen[itself] += share.value * power;
            if (!with_slopes) continue;
            seen[by_offset * count] += share.by_offset * power;
            seen[by_resolution * count] += share.by_resolution * power;
            seen[by_scale * count] += share.by_scale * power;
            seen[by_delay_offset * count] += share.value * row[steps + share.step];
            seen[by_delay_resolution * count] += share.value * row[2 * steps + share.step];
            add_scaled(share.value, work.row_slopes.data() + (i * steps + share.step) * columns,
                       columns, work.scene_slopes.data() + cell * columns);
        }
    }
}

void DelayDopplerPrediction::observe_line(Work& work) const {
    constexpr std::array zero{0.0};
    find_shares(delay_, work.delay, zero, zero, work.delay_shares);
    find_shares(shift_, work.shift, std::array{work.los_frequency}, zero, work.shift_shares);
    const std::size_t count = bins();
    for (const Share& late : work.delay_shares) {
        for (const Share& shifted : work.shift_shares) {
            double* seen = &work.line[late.cell * shift_.centres.size() + shifted.cell];
            seen[itself] = late.value * shifted.value;
            seen[by_offset * count] = late.value * shifted.by_offset;
            seen[by_resolution * count] = late.value * shifted.by_resolution;
            seen[by_scale * count] = late.value * shifted.by_scale;
            seen[by_delay_offset * count] = late.by_offset * shifted.value;
            seen[by_delay_resolution * count] = late.by_resolution * shifted.value;
        }
    }
}

void DelayDopplerPrediction::parts(Row x, std::span<double> scattered,
                                   std::span<double> line) const {
    Work& work = scratch<Work>();
    observe_scene(x, false, work);
    std::copy_n(work.scattered.begin(), bins(), scattered.begin());
    std::copy_n(work.line.begin(), bins(), line.begin());
}

void DelayDopplerPrediction::combine(Row x, Row scattered, Row line,
                                     std::span<double> values) const {
    const Row nuisance = x.last(Nuisance::count);
    const double k = nuisance[Nuisance::k_factor], share = nuisance[Nuisance::gain] / (k + 1);
    for (std::size_t i = 0; i < bins(); ++i) {
        // In this order a NaN stays.
        values[i] = std::max(share * (scattered[i] + k * line[i]), 0.0) * per_area_[i] +
                    nuisance[Nuisance::floor] * floor_share_[i];
    }
}

void DelayDopplerPrediction::evaluate(Row x, std::span<double> values,
                                      std::span<double> slopes) const {
    Work& work = scratch<Work>();
    observe_scene(x, true, work);
    combine(x, work.scattered, work.line, values);

    const Row nuisance = x.last(Nuisance::count);
    const double k = nuisance[Nuisance::k_factor], share = nuisance[Nuisance::gain] / (k + 1);
    const std::size_t count = bins(), of_scene = model_.size();
    const std::size_t first_nuisance = row_size() - Nuisance::count;
    const std::size_t first_own = first_nuisance - SounderParameters::count;
    for (std::size_t j = 0; j < free_count(); ++j) {
        const std::span<double> slope = slopes.subspan(j * count, count);
        const auto mix = [&](Column column, double of_scattered, double of_line) {
            const double *scattered = &work.scattered[column * count],
                         *line = &work.line[column * count];
            for (std::size_t i = 0; i < count; ++i)
                slope[i] = (of_scattered * scattered[i] + of_line * line[i]) * per_area_[i];
        };
        const std::size_t place = free_.places[j];
        if (j < of_scene) {
            mix(by_offset, 0, share * k * nuisance[Nuisance::scale] * work.los_rates[j]);
            for (std::size_t i = 0; i < count; ++i)
                slope[i] += share * work.scene_slopes[i * of_scene + j] * per_area_[i];
        } else if (place < first_nuisance) {
            const bool is_offset = place == first_own + SounderParameters::delay_offset;
            mix(is_offset ? by_delay_offset : by_delay_resolution, share, share * k);
        } else {
            switch (place - first_nuisance) {
                case Nuisance::k_factor:
                    mix(itself, -share / (k + 1), share / (k + 1));
                    break;
                case Nuisance::gain:
                    mix(itself, 1 / (k + 1), k / (k + 1));
                    break;
                case Nuisance::floor:
                    std::ranges::copy(floor_share_, slope.begin());
                    break;
                case Nuisance::offset:
                    mix(by_offset, share, share * k);
                    break;
                case Nuisance::resolution:
                    mix(by_resolution, share, share * k);
                    break;
                case Nuisance::scale:
                    mix(by_scale, share, share * k);
                    break;
                default:
                    std::ranges::fill(slope, 0.0);
            }
        }
    }
}

}  // namespace rssdpsd
