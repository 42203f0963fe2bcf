#include "fitting/prediction.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

#include "fitting/analyser.hpp"
#include "geometry/validity.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
// A Gaussian's standard deviation over its full width at half power: 1/√(8 ln 2).
constexpr double sigma_per_resolution = 0.42466090014400953;

}  // namespace

bool covers_a_vehicle(const Scene& scene, std::size_t region) {
    const std::vector<Point>& outline = scene.regions.at(region).vertices;
    return touches(outline, scene.tx.position) || touches(outline, scene.rx.position);
}

struct SpectrumPrediction::Work {
    Scene scene;
    std::vector<double> of_scene;         // the scene's free values
    std::vector<double> power, jacobian;  // [step] and [step][scene value]
    // [column][bin]: the scattered power, then its derivatives by the scene values and the
    // analyser.
    std::vector<double> seen;
    std::vector<double> line;  // [3][bin], as observe_line gives it
    double los_frequency = 0;
};

SpectrumPrediction::SpectrumPrediction(GridModel model, FreeParameters free, Binning binning)
    : model_(std::move(model)), free_(std::move(free)), binning_(std::move(binning)) {
    const std::vector<std::size_t>& places = free_.places;
    if (row_size() < NuisanceParameters::count || places.size() < model_.size() ||
        free_.line_steps.size() != model_.size() ||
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
}

std::size_t SpectrumPrediction::rows_per_task() const {
    // About eight rows of the paper's problem.
    const double work = free_.cost * static_cast<double>(std::max(model_.steps(), bins()) + 64);
    return static_cast<std::size_t>(std::clamp(1500 / work, 1.0, 64.0));
}

bool SpectrumPrediction::place(Row x, Work& work) const {
    work.of_scene.resize(model_.size());
    for (std::size_t j = 0; j < model_.size(); ++j) work.of_scene[j] = x[free_.places[j]];
    if (!model_.place(work.of_scene, work.scene)) return false;
    work.los_frequency = work.scene.los_frequency();
    return true;
}

double SpectrumPrediction::los_frequency(Row x) const {
    Work work;
    return place(x, work) ? work.los_frequency : nan;
}

SpectrumPrediction::Work& SpectrumPrediction::observe_parts(Row x, bool with_slopes) const {
    Work& work = scratch<Work>();
    const std::size_t count = bins(), columns = with_slopes ? model_.size() : 0;
    work.seen.resize((1 + columns + analyser_parameters) * count);
    work.line.assign(3 * count, 0.0);
    const auto is_covering = [&](std::size_t i) { return covers_a_vehicle(work.scene, i); };
    if (!place(x, work) || std::ranges::any_of(free_.watched, is_covering)) {
        std::ranges::fill(work.seen, nan);
        return work;
    }
    work.power.resize(model_.steps());
    work.jacobian.resize(model_.steps() * columns);
    model_.evaluate(work.of_scene, work.scene, work.power, work.jacobian);
    const Row nuisance = x.last(NuisanceParameters::count);
    const Analyser analyser{nuisance[NuisanceParameters::offset],
                            nuisance[NuisanceParameters::resolution] * sigma_per_resolution,
                            nuisance[NuisanceParameters::scale]};
    if (binning_.is_direct) {
        std::ranges::copy(work.power, work.seen.begin());
        for (std::size_t j = 0; j < columns; ++j) {
            double* column = &work.seen[(1 + j) * count];
            for (std::size_t i = 0; i < count; ++i) column[i] = work.jacobian[i * columns + j];
        }
    } else {
        observe(analyser, model_.grid(), work.power, work.jacobian, binning_.edges, work.seen);
    }
    if (binning_.has_line) {
        observe_line(analyser.offset + analyser.scale * work.los_frequency, analyser.sigma,
                     binning_.edges, work.line);
    }
    return work;
}

void SpectrumPrediction::parts(Row x, std::span<double> scattered, std::span<double> line) const {
    const Work& work = observe_parts(x, false);
    std::copy_n(work.seen.begin(), bins(), scattered.begin());
    std::copy_n(work.line.begin(), bins(), line.begin());
}

void SpectrumPrediction::combine(Row x, Row scattered, Row line, std::span<double> values) const {
    const Row nuisance = x.last(NuisanceParameters::count);
    const double k = nuisance[NuisanceParameters::k_factor],
                 floor = nuisance[NuisanceParameters::floor];
    const double share = nuisance[NuisanceParameters::gain] / (k + 1);
    for (std::size_t i = 0; i < bins(); ++i) {
        // In this order a NaN stays.
        const double power = std::max(scattered[i], 0.0) + k * line[i];
        values[i] = share * power * per_hertz_[i] + floor * binning_.floor_share[i];
    }
}

void SpectrumPrediction::evaluate(Row x, std::span<double> values, std::span<double> slopes) const {
    const Work& work = observe_parts(x, !slopes.empty());
    combine(x, work.seen, work.line, values);
    if (!slopes.empty()) differentiate(x, work, slopes);
}

// How fast the line of sight's shift changes with the scene's j-th free value.
double SpectrumPrediction::line_rate(Row x, std::size_t j) const {
    const double step = free_.line_steps[j];
    if (step == 0) return 0;
    std::vector<double> moved(x.begin(), x.end());
    const auto rate = [&](double change) {
        moved[free_.places[j]] = x[free_.places[j]] + change;
        return (los_frequency(moved) - los_frequency(x)) / change;
    };
    const double forward = rate(step);
    return std::isnan(forward) ? rate(-step) : forward;
}

void SpectrumPrediction::differentiate(Row x, const Work& work, std::span<double> slopes) const {
    const Row nuisance = x.last(NuisanceParameters::count);
    const std::size_t count = bins(), of_scene = model_.size();
    const double k = nuisance[NuisanceParameters::k_factor],
                 share = nuisance[NuisanceParameters::gain] / (k + 1);
    // Every slope is a × (a column of `seen`) + b × (a column of `line`), over the bin's width.
    const auto mix = [&](std::size_t j, double a, std::size_t seen, double b, std::size_t line) {
        const double *first = &work.seen[seen * count], *second = &work.line[line * count];
        double* slope = &slopes[j * count];
        for (std::size_t i = 0; i < count; ++i)
            slope[i] = (a * first[i] + b * second[i]) * per_hertz_[i];
    };
    constexpr std::size_t itself = 0, by_position = 1, by_sigma = 2;
    for (std::size_t j = 0; j < of_scene; ++j)
        mix(j, share, 1 + j, share * k * nuisance[NuisanceParameters::scale] * line_rate(x, j),
            by_position);
    for (std::size_t j = of_scene; j < free_count(); ++j) {
        switch (free_.places[j] + NuisanceParameters::count - row_size()) {
            case NuisanceParameters::k_factor:
                mix(j, -share / (k + 1), itself, share / (k + 1), itself);
                break;
            case NuisanceParameters::gain:
                mix(j, 1 / (k + 1), itself, k / (k + 1), itself);
                break;
            case NuisanceParameters::floor:
                std::ranges::copy(binning_.floor_share, &slopes[j * count]);
                break;
            case NuisanceParameters::offset:
                mix(j, share, of_scene + 1, share * k, by_position);
                break;
            case NuisanceParameters::resolution:
                mix(j, share * sigma_per_resolution, of_scene + 2, share * sigma_per_resolution * k,
                    by_sigma);
                break;
            default:
                mix(j, share, of_scene + 3, share * k * work.los_frequency, by_position);
        }
    }
}

}  // namespace rssdpsd
