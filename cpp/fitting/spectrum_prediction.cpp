#include "fitting/spectrum_prediction.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "fitting/city_grid.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

using Nuisance = NuisanceParameters;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
// Each term of the oscillators' skirts is this much wider than the last. Shares that fall by the
// same factor then sum to a Lorentzian's 1/f² within a few per cent.
constexpr double skirt_widening = 3;
// The columns of a line, as observe_line gives them, and the one that `observe` adds for a hump.
constexpr std::size_t itself = 0, by_position = 1, by_sigma = 2, by_span = 3, line_columns = 4;

}  // namespace

struct SpectrumPrediction::Work {
    Scene scene;
    std::vector<double> of_scene;         // the scene's free values
    std::vector<double> power, jacobian;  // [step] and [step][scene value]
    // [column][bin]: the scattered power, then its derivatives by the scene values and the
    // analyser.
    std::vector<double> seen;
    std::vector<double> line, extra_lines;  // [column][bin] and [line][column][bin]
    std::vector<double> total;              // the power in each bin before the oscillators' skirts
    CityGrid city;
    Skirts skirts;
    std::vector<double> grid;  // if it moves with the row
    double los_frequency = 0;
    std::vector<double> los_rates;  // by each scene value
};

SpectrumPrediction::SpectrumPrediction(GridModel model, FreeParameters free, Binning binning)
    : model_(std::move(model)), free_(std::move(free)), binning_(std::move(binning)) {
    const std::vector<std::size_t>& places = free_.places;
    if (row_size() < Nuisance::count + free_.extra_lines * LineParameters::count ||
        places.size() < model_.size() ||
        std::ranges::any_of(places, [&](std::size_t place) { return place >= row_size(); })) {
        throw std::invalid_argument("the free values do not match the model or the row");
    }
    const std::vector<double>& edges = binning_.edges;
    if (edges.size() < 2 || binning_.floor_share.size() != edges.size() - 1 ||
        (binning_.is_direct && model_.steps() != edges.size() - 1)) {
        throw std::invalid_argument("the sizes of the bins and steps do not match");
    }
    for (std::size_t i = 1; i < edges.size(); ++i)
        per_hertz_.push_back(1 / (edges[i] - edges[i - 1]));
    if (binning_.shape) sidelobes_.assign(binning_.shape->skirts, edges, binning_.shape->wraps);
}

std::size_t SpectrumPrediction::rows_per_task() const {
    // About eight rows of the paper's problem.
    const double work = free_.cost * static_cast<double>(std::max(model_.steps(), bins()) + 64);
    return static_cast<std::size_t>(std::clamp(1500 / work, 1.0, 64.0));
}

bool SpectrumPrediction::place(Row x, Work& work) const {
    if (!model_.place(x, free_, work.of_scene, work.scene)) return false;
    work.los_frequency = work.scene.los_frequency();
    return true;
}

double SpectrumPrediction::los_frequency(Row x) const {
    Work work;
    return place(x, work) ? work.los_frequency : nan;
}

std::size_t SpectrumPrediction::first_extra_line() const {
    return row_size() - Nuisance::count - free_.extra_lines * LineParameters::count;
}

// The unit, in Hz, of the line shape's table.
double SpectrumPrediction::sigma(Row x) const {
    return binning_.shape ? 1
                          : x.last(Nuisance::count)[Nuisance::resolution] * sigma_per_resolution;
}

void SpectrumPrediction::observe_tone(Row x, double position, std::span<double> bins) const {
    const LineShape* shape = binning_.shape.get();
    const std::vector<double>& edges = binning_.edges;
    observe_line(shape != nullptr ? shape->whole : gaussian_tail(), position, sigma(x), edges,
                 bins);
    if (shape == nullptr || !shape->wraps) return;
    for (const double period : {edges.front() - edges.back(), edges.back() - edges.front()})
        observe_line(shape->whole, position + period, 1, edges, bins);
}

std::span<const double> SpectrumPrediction::grid_for(Row x, Work& work) const {
    const std::span<const double> own = model_.grid();
    if (!binning_.aligned_at || work.scene.city) return own;
    const auto [offset, scale] = *binning_.aligned_at;
    const Row nuisance = x.last(Nuisance::count);
    work.grid.resize(own.size());
    for (std::size_t i = 0; i < own.size(); ++i)
        work.grid[i] =
            (scale * own[i] + offset - nuisance[Nuisance::offset]) / nuisance[Nuisance::scale];
    work.grid.front() = std::min(work.grid.front(), own.front());
    work.grid.back() = std::max(work.grid.back(), own.back());
    return work.grid;
}

void SpectrumPrediction::observe_scene(Row x, bool with_slopes, Work& work) const {
    const std::size_t count = bins(), columns = with_slopes ? model_.size() : 0;
    work.seen.resize((1 + columns + analyser_parameters) * count);
    work.line.assign(line_columns * count, 0.0);
    work.los_rates.assign(columns, 0.0);
    const auto is_covering = [&](std::size_t i) { return covers_a_vehicle(work.scene, i); };
    if (!place(x, work) || std::ranges::any_of(free_.watched, is_covering)) {
        std::ranges::fill(work.seen, nan);
        return;
    }
    const std::span<const double> grid = grid_for(x, work);
    if (!work.scene.city) {
        work.power.resize(model_.steps());
        work.jacobian.resize(model_.steps() * columns);
        if (binning_.aligned_at) {
            model_.evaluate_on(grid, work.of_scene, work.power, work.jacobian);
        } else {
            model_.evaluate(work.of_scene, work.power, work.jacobian);
        }
        if (with_slopes) model_.los_frequency_rates(work.of_scene, work.scene, work.los_rates);
    } else if (work.city.evaluate(model_.model(), work.of_scene, work.scene, model_.grid(),
                                  binning_.has_line, with_slopes)) {
        std::swap(work.power, work.city.power);
        std::swap(work.jacobian, work.city.jacobian);
    } else {
        std::ranges::fill(work.seen, nan);
        return;
    }
    const Row nuisance = x.last(Nuisance::count);
    const Analyser analyser{nuisance[Nuisance::offset], sigma(x), nuisance[Nuisance::scale],
                            binning_.shape ? &binning_.shape->core : &gaussian_tail()};
    if (binning_.is_direct) {
        std::ranges::copy(work.power, work.seen.begin());
        for (std::size_t j = 0; j < columns; ++j) {
            double* column = &work.seen[(1 + j) * count];
            for (std::size_t i = 0; i < count; ++i) column[i] = work.jacobian[i * columns + j];
        }
    } else {
        observe(analyser, grid, work.power, work.jacobian, binning_.edges, work.seen);
        sidelobes_.apply(std::span(work.seen).first(with_slopes ? work.seen.size() : count));
    }
    if (work.scene.city) {
        observe_city_lines(x, columns, work);
    } else if (binning_.has_line) {
        observe_tone(x, analyser.offset + analyser.scale * work.los_frequency, work.line);
    }
}

// Adds them to `work.seen`, which has so many columns for the scene's values.
void SpectrumPrediction::observe_city_lines(Row x, std::size_t columns, Work& work) const {
    const Row nuisance = x.last(Nuisance::count);
    const std::size_t count = bins();
    const double scale = nuisance[Nuisance::scale];
    if (binning_.is_direct)
        std::ranges::fill(std::span(work.seen).last(analyser_parameters * count), 0.0);
    const auto add = [&](std::size_t column, double factor, std::size_t of_line) {
        for (std::size_t i = 0; i < count; ++i)
            work.seen[column * count + i] += factor * work.line[of_line * count + i];
    };
    for (std::size_t n = 0; n < work.city.lines.size(); n += 2) {
        const double frequency = work.city.lines[n], power = work.city.lines[n + 1];
        observe_tone(x, nuisance[Nuisance::offset] + scale * frequency, work.line);
        add(0, power, itself);
        for (std::size_t j = 0; j < columns; ++j) {
            add(1 + j, power * scale * work.city.line_jacobian[n * columns + j], by_position);
            add(1 + j, work.city.line_jacobian[(n + 1) * columns + j], itself);
        }
        add(columns + 1, power, by_position);
        add(columns + 2, power, by_sigma);
        add(columns + 3, power * frequency, by_position);
        std::ranges::fill(work.line, 0.0);
    }
}

void SpectrumPrediction::add_up(Row x, Row scattered, Row line, Work& work) const {
    const Row nuisance = x.last(Nuisance::count);
    const std::size_t count = bins();
    const double k = nuisance[Nuisance::k_factor], share = nuisance[Nuisance::gain] / (k + 1);
    work.total.resize(count);
    for (std::size_t i = 0; i < count; ++i) work.total[i] = share * (scattered[i] + k * line[i]);

    work.extra_lines.assign(free_.extra_lines * line_columns * count, 0.0);
    for (std::size_t n = 0; n < free_.extra_lines; ++n) {
        const Row own = x.subspan(first_extra_line() + n * LineParameters::count);
        const auto seen =
            std::span(work.extra_lines).subspan(n * line_columns * count, line_columns * count);
        const double position = own[LineParameters::frequency], span = own[LineParameters::span];
        if (span > 0) {
            const double smoothing = own[LineParameters::width] * sigma_per_resolution;
            observe({position, smoothing, span, &gaussian_tail()}, std::array{-0.5, 0.5},
                    std::array{1.0}, {}, binning_.edges, seen);
        } else {
            observe_tone(x, position, seen);
        }
        for (std::size_t i = 0; i < count; ++i)
            work.total[i] += own[LineParameters::power] * seen[i];
    }
}

void SpectrumPrediction::set_skirts(Row nuisance, Skirts& skirts) const {
    std::array<Skirts::Term, Skirts::most_terms> terms{};
    const double share = nuisance[Nuisance::skirt_share], ratio = nuisance[Nuisance::skirt_ratio];
    terms[0] = {share * (1 - ratio), nuisance[Nuisance::skirt_width]};
    for (std::size_t m = 1; m < terms.size(); ++m)
        terms[m] = {terms[m - 1].share * ratio, terms[m - 1].width * skirt_widening};
    skirts.assign(std::span(terms).first(share > 0 ? terms.size() : 0), binning_.edges,
                  binning_.shape && binning_.shape->wraps);
}

void SpectrumPrediction::finish(Row x, Work& work, std::span<double> values) const {
    const Row nuisance = x.last(Nuisance::count);
    set_skirts(nuisance, work.skirts);
    std::ranges::copy(work.total, values.begin());
    work.skirts.apply(values);
    for (std::size_t i = 0; i < bins(); ++i) {
        // In this order a NaN stays.
        values[i] = std::max(values[i], 0.0) * per_hertz_[i] +
                    nuisance[Nuisance::floor] * binning_.floor_share[i];
    }
}

void SpectrumPrediction::parts(Row x, std::span<double> scattered, std::span<double> line) const {
    Work& work = scratch<Work>();
    observe_scene(x, false, work);
    std::copy_n(work.seen.begin(), bins(), scattered.begin());
    std::copy_n(work.line.begin(), bins(), line.begin());
}

void SpectrumPrediction::combine(Row x, Row scattered, Row line, std::span<double> values) const {
    Work& work = scratch<Work>();
    add_up(x, scattered, line, work);
    finish(x, work, values);
}

void SpectrumPrediction::evaluate(Row x, std::span<double> values, std::span<double> slopes) const {
    Work& work = scratch<Work>();
    observe_scene(x, true, work);
    add_up(x, work.seen, work.line, work);
    finish(x, work, values);
    differentiate_power(x, work, slopes);
    work.skirts.apply(slopes);
    const std::size_t count = bins(), first_nuisance = row_size() - Nuisance::count;
    for (std::size_t j = 0; j < free_count(); ++j) {
        const std::span<double> slope = slopes.subspan(j * count, count);
        const std::size_t place = free_.places[j];
        if (place == first_nuisance + Nuisance::floor) {
            std::ranges::copy(binning_.floor_share, slope.begin());
            continue;
        }
        if (place >= first_nuisance && place <= first_nuisance + Nuisance::skirt_ratio)
            differentiate_skirts(x, place - first_nuisance, work, slope);
        for (std::size_t i = 0; i < count; ++i) slope[i] *= per_hertz_[i];
    }
}

// By a difference: the skirts are smooth in their parameters, and cheap to apply to one column.
void SpectrumPrediction::differentiate_skirts(Row x, std::size_t index, const Work& work,
                                              std::span<double> slope) const {
    std::array<double, Nuisance::count> moved{};
    std::ranges::copy(x.last(Nuisance::count), moved.begin());
    const double step = 1e-6 * (index == Nuisance::skirt_width ? moved[index] : 1);
    moved[index] += step;
    auto& skirts = scratch<Skirts>();
    set_skirts(moved, skirts);
    std::vector<double> before = work.total;
    work.skirts.apply(before);
    std::ranges::copy(work.total, slope.begin());
    skirts.apply(slope);
    for (std::size_t i = 0; i < bins(); ++i) slope[i] = (slope[i] - before[i]) / step;
}

// The slopes of `work.total`.
void SpectrumPrediction::differentiate_power(Row x, const Work& work,
                                             std::span<double> slopes) const {
    const Row nuisance = x.last(Nuisance::count);
    const std::size_t count = bins(), of_scene = model_.size();
    const std::size_t first_line = first_extra_line(),
                      first_nuisance = row_size() - Nuisance::count;
    const double k = nuisance[Nuisance::k_factor], share = nuisance[Nuisance::gain] / (k + 1);
    const auto add = [&](std::size_t j, double factor, Row columns, std::size_t column) {
        for (std::size_t i = 0; i < count; ++i)
            slopes[j * count + i] += factor * columns[column * count + i];
    };
    const auto mix = [&](std::size_t j, double a, std::size_t seen, double b, std::size_t line) {
        add(j, a, work.seen, seen);
        add(j, b, work.line, line);
    };
    const auto line_row = [&](std::size_t n) {
        return x.subspan(first_line + n * LineParameters::count);
    };

    std::ranges::fill(slopes, 0.0);
    for (std::size_t j = 0; j < of_scene; ++j)
        mix(j, share, 1 + j, share * k * nuisance[Nuisance::scale] * work.los_rates[j],
            by_position);
    for (std::size_t j = of_scene; j < free_count(); ++j) {
        const std::size_t place = free_.places[j];
        if (place < first_line) continue;
        if (place < first_nuisance) {
            const std::size_t n = (place - first_line) / LineParameters::count;
            const std::size_t index = (place - first_line) % LineParameters::count;
            const double power = line_row(n)[LineParameters::power];
            const std::array factors{power, 1.0, power * sigma_per_resolution, power};
            constexpr std::array columns{by_position, itself, by_sigma, by_span};
            add(j, factors[index], work.extra_lines, n * line_columns + columns[index]);
            continue;
        }
        switch (place - first_nuisance) {
            case Nuisance::k_factor:
                mix(j, -share / (k + 1), itself, share / (k + 1), itself);
                break;
            case Nuisance::gain:
                mix(j, 1 / (k + 1), itself, k / (k + 1), itself);
                break;
            case Nuisance::offset:
                mix(j, share, of_scene + 1, share * k, by_position);
                break;
            case Nuisance::resolution:
                if (binning_.shape) break;
                mix(j, share * sigma_per_resolution, of_scene + 2, share * sigma_per_resolution * k,
                    by_sigma);
                for (std::size_t n = 0; n < free_.extra_lines; ++n) {
                    if (line_row(n)[LineParameters::span] > 0) continue;
                    add(j, line_row(n)[LineParameters::power] * sigma_per_resolution,
                        work.extra_lines, n * line_columns + by_sigma);
                }
                break;
            case Nuisance::scale:
                mix(j, share, of_scene + 3, share * k * work.los_frequency, by_position);
                break;
            default:
                break;
        }
    }
}

}  // namespace rssdpsd
