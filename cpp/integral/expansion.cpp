#include "integral/expansion.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <optional>

#include "integral/level_curves.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

constexpr std::size_t few = 8;  // nodes of a first try; a narrow band needs no more
constexpr int most_rounds = 60;
// From this tolerance on, the series may be so much rougher. Its error estimate is cautious where
// few terms suffice: on 74 random scenes the worst error was then 0.74 times the tolerance.
constexpr double loose_rtol = 1e-5, loose_factor = 3;
constexpr double infinity = std::numeric_limits<double>::infinity();

// Chebyshev nodes in ascending order, and the matrix from values to coefficients.
struct Basis {
    std::array<double, Panel::most> node{};
    std::array<std::array<double, Panel::most>, Panel::most> share{};  // [node][coefficient]

    explicit Basis(std::size_t size) {
        const auto n = static_cast<double>(size);
        for (std::size_t j = 0; j < size; ++j) {
            const double angle = std::numbers::pi * (1 - (static_cast<double>(j) + 0.5) / n);
            node[j] = std::cos(angle);
            for (std::size_t k = 0; k < size; ++k) {
                share[j][k] = (k == 0 ? 1 : 2) * std::cos(static_cast<double>(k) * angle) / n;
            }
        }
    }

    static const Basis& of(std::size_t size) {
        static const Basis small(few), large(Panel::most);
        return size == few ? small : large;
    }
};

double rounding_of(const Cell& cell) { return 4e-16 * cell.largest_shift(); }

// The density can rise as an inverse square root towards ±f[0] ± f[1]. This is the one of those
// that rounding can hardly tell from the end of a band, on the side `outward`.
std::optional<double> extreme_beside(const Cell& cell, double end, double outward) {
    // A creeping vehicle splits that point into a range, which only refinement can follow.
    const double slower = std::min(cell.frame[0].f, cell.frame[1].f);
    if (slower > 0 && slower < 1e-6 * cell.largest_shift()) return std::nullopt;
    const double sum = cell.largest_shift(),
                 difference = std::abs(cell.frame[0].f - cell.frame[1].f);
    for (const double extreme : {-sum, -difference, difference, sum}) {
        const double gap = extreme - outward * end;
        if (gap >= 0 && gap < 1e3 * rounding_of(cell)) return outward * extreme;
    }
    return std::nullopt;
}

struct Trial {
    Panel panel;
    bool is_whole_band = false;
    double former_error = infinity;  // of the trial that it refines
    double error_estimate = 0;       // the power that the quadrature at the nodes left unsure
    double noise = 0;       // the most error that rounding of the frequencies could explain
    std::size_t first = 0;  // of its nodes, among all the trials'

    // Whether refinement has come down to the noise.
    [[nodiscard]] bool is_stuck(double rounding) const {
        if (panel.map.high - panel.map.low < (is_whole_band ? 4 : 100) * rounding) return true;
        return panel.error < noise + error_estimate && panel.error > 0.03 * former_error;
    }
};

// Rounding moves the frequencies off the nodes, which matters beside an infinite density. The
// series is made to pass through the points where they really are.
void fit_series(Trial& trial, const double* frequency, const double* density, double rounding) {
    Panel& panel = trial.panel;
    const Basis& basis = Basis::of(panel.size);
    std::array<double, Panel::most> x{}, value{}, c{};
    double displacement = 0;
    for (std::size_t j = 0; j < panel.size; ++j) {
        x[j] = panel.map.x_of(frequency[j]);
        displacement = std::max(displacement, std::abs(x[j] - basis.node[j]));
        const double stretch = panel.map.stretch(x[j]);
        value[j] = density[j] * stretch;
        for (std::size_t k = 0; k < Panel::most; ++k) c[k] += basis.share[j][k] * value[j];
        if (j == 0) continue;
        const double gap = std::max(frequency[j] - frequency[j - 1], rounding);
        trial.noise += std::abs(density[j] - density[j - 1]) * stretch * rounding / gap;
    }
    trial.noise *= 2 / static_cast<double>(panel.size);
    // Each pass shrinks the residual by the displacement over the nodes' spacing.
    double left = displacement < 2e-3 ? displacement : 0;
    while (left > 1e-11) {
        left *= 100 * displacement;
        panel.coefficients = c;
        for (std::size_t j = 0; j < panel.size; ++j) {
            const double residual = value[j] - chebyshev_sum(panel.series(), x[j]);
            for (std::size_t k = 0; k < Panel::most; ++k) c[k] += basis.share[j][k] * residual;
        }
    }
    panel.coefficients = c;
    panel.error = std::abs(c[panel.size - 1]) + 0.5 * std::abs(c[panel.size - 2]);
    for (std::size_t k = 0; k < panel.size; k += 2) {
        panel.power += 2 * c[k] / (1 - static_cast<double>(k * k));
    }
}

// If the density rises as an inverse square root towards a point just beyond the anchor, the series
// overshoots, and its first node shows only the square of that error.
double hidden_error(const Cell& cell, const Panel& panel) {
    const FrequencyMap& map = panel.map;
    if (map.bend == 0 || map.anchor != (map.bend > 0 ? map.low : map.high)) return 0;
    if (extreme_beside(cell, map.anchor, -map.bend)) return 0;
    return 0.01 * std::sqrt(panel.error * std::abs(chebyshev_sum(panel.series(), -map.bend)));
}

void refine(const Cell& cell, const Trial& trial, double tolerance, std::vector<Trial>& next) {
    const Panel& panel = trial.panel;
    const FrequencyMap& map = panel.map;
    const auto add = [&](const FrequencyMap& part) {
        if (std::nextafter(part.low, part.high) < part.high)
            next.push_back({{part, Panel::most}, false, panel.error});
    };
    const double scale = std::abs(panel.coefficients[0]);
    if (panel.size == few && panel.error * panel.error < tolerance * scale) {
        return next.push_back({{map, Panel::most}, true, panel.error});
    }
    const double middle = map.frequency(0.0);
    if (trial.is_whole_band) {
        add(FrequencyMap::bent(map.low, middle,
                               extreme_beside(cell, map.low, -1).value_or(map.low)));
        return add(FrequencyMap::bent(middle, map.high,
                                      extreme_beside(cell, map.high, 1).value_or(map.high)));
    }
    // Halves of a series this far from its tolerance would only be halved again.
    const int parts = panel.error * panel.error > 1e3 * tolerance * scale ? 4 : 2;
    double low = map.low;
    for (int part = 1; part <= parts; ++part) {
        const double high = part == parts
                                ? map.high
                                : std::clamp(map.frequency(2.0 * part / parts - 1), low, map.high);
        add(FrequencyMap::bent(low, high, map.anchor));
        low = high;
    }
}

struct Workspace {
    std::vector<double> breakpoints, frequencies;
    std::vector<Trial> trials, next;
    Accumulator accumulator;

    void start_with_bands(const Cell& cell) {
        breakpoints.clear();
        for (const Piece& piece : cell.pieces)
            breakpoints.insert(breakpoints.end(), {piece.low, piece.high});
        std::sort(breakpoints.begin(), breakpoints.end());
        breakpoints.erase(std::unique(breakpoints.begin(), breakpoints.end()), breakpoints.end());
        trials.clear();
        for (std::size_t i = 0; i + 1 < breakpoints.size(); ++i) {
            const double low = breakpoints[i], high = breakpoints[i + 1];
            if (std::nextafter(low, high) == high) continue;
            trials.push_back({{FrequencyMap::straight(low, high), few}, true});
        }
    }

    void fit_trials(const Cell& cell, double rtol, bool wants_log_path) {
        frequencies.clear();
        for (const Trial& trial : trials) {
            const FrequencyMap& map = trial.panel.map;
            const Basis& basis = Basis::of(trial.panel.size);
            // No node may fall on a breakpoint, where the density can be infinite.
            const double lowest = std::nextafter(map.low, map.high);
            const double highest = std::nextafter(map.high, map.low);
            for (std::size_t j = 0; j < trial.panel.size; ++j) {
                frequencies.push_back(
                    std::min(std::max(map.frequency(basis.node[j]), lowest), highest));
            }
        }
        accumulator.reset(Quantity::density, rtol, frequencies);
        if (wants_log_path) accumulator.log_path = accumulator.value;
        integrate_level_curves(cell, accumulator);
        std::size_t first = 0;
        for (Trial& trial : trials) {
            trial.first = first;
            fit_series(trial, &frequencies[first], &accumulator.value[first], rounding_of(cell));
            for (std::size_t j = 0; j < trial.panel.size && !accumulator.error_estimate.empty();
                 ++j) {
                const double stretch = trial.panel.map.stretch(Basis::of(trial.panel.size).node[j]);
                trial.error_estimate += 2 * accumulator.error_estimate[first + j] * stretch /
                                        static_cast<double>(trial.panel.size);
            }
            first += trial.panel.size;
        }
    }
};

// Expands one cell, and keeps account of how well its panels explain its known power.
class AdaptiveChebyshev {
  public:
    // Each panel is to meet `rtol` as a share of `scale`, or for a local aim of its own power.
    AdaptiveChebyshev(const Cell& cell, Power known, double rtol, Expansion::Aim aim, double scale,
                      Expansion& expansion)
        : cell_(cell),
          known_(known),
          rtol_(aim == Expansion::Aim::total_power && rtol >= loose_rtol ? loose_factor * rtol
                                                                         : rtol),
          scale_(scale),
          is_local_(aim == Expansion::Aim::local_density),
          expansion_(expansion) {
        const auto [lowest, highest] = cell.shift_range();
        least_certain = FrequencyMap::straight(lowest, highest);
        run(scratch<Workspace>());
    }

    double found = 0, error_estimate = 0;
    FrequencyMap least_certain{};
    bool gave_up = false;

  private:
    void run(Workspace& work) {
        work.start_with_bands(cell_);
        const std::size_t usual = 32 + 4 * work.trials.size();
        for (int round = 0; !work.trials.empty(); ++round) {
            if (work.trials.size() > 256) checkpoint();
            work.fit_trials(cell_, std::max((is_local_ ? 0.01 : 0.3) * rtol_, 1e-14),
                            expansion_.wants_log_path);
            // A density that the series misses is integrated afresh, so that aim can give up soon.
            gave_up = round == most_rounds || work.trials.size() > usual + 500 ||
                      (work.trials.size() > usual && (is_local_ || is_futile(work.trials)));
            work.next.clear();
            for (const Trial& trial : work.trials) judge(trial, work);
            std::swap(work.trials, work.next);
        }
    }

    // Whether more is already lost than these trials could gain.
    [[nodiscard]] bool is_futile(const std::vector<Trial>& trials) const {
        double missing = known_.value - found, lost = error_estimate, gain = 0;
        for (const Trial& trial : trials) {
            missing -= trial.panel.power, lost += trial.error_estimate,
                gain += 0.1 * trial.panel.error;
        }
        return gain < lost + std::abs(missing);
    }

    void judge(const Trial& trial, Workspace& work) {
        const Panel& panel = trial.panel;
        // A partial integral's error is about a tenth of the series'.
        const double tolerance =
            rtol_ * (is_local_ ? 0.03 * std::abs(panel.coefficients[0]) + 1e-4 * scale_ : scale_);
        const double hidden = hidden_error(cell_, panel);
        const bool is_enough = panel.error + hidden <= tolerance;
        if (!is_enough && !trial.is_stuck(rounding_of(cell_)) && !gave_up) {
            return refine(cell_, trial, tolerance, work.next);
        }
        // A level curve within rounding of the sight line can give any density at all.
        const bool is_implausible = !(std::abs(panel.power) <= 2 * (known_.value + known_.error));
        const double noise = is_implausible ? infinity : trial.noise;
        if (noise > noisiest_) noisiest_ = noise, least_certain = panel.map;
        if (is_implausible) {
            // The density there is then integrated afresh.
            if (is_local_) expansion_.panels.push_back({panel.map, 1, {}, infinity, 0});
            return;
        }
        error_estimate += trial.error_estimate + (is_enough ? 0 : 0.1 * panel.error + hidden);
        found += panel.power;
        if (panel.power == 0) return;
        expansion_.panels.push_back(panel);
        if (!expansion_.wants_log_path) return;
        Trial weighted{{panel.map, panel.size}};
        fit_series(weighted, &work.frequencies[trial.first],
                   &work.accumulator.log_path[trial.first], rounding_of(cell_));
        expansion_.log_path.push_back(weighted.panel);
    }

    const Cell& cell_;
    Power known_;
    double rtol_, scale_, noisiest_ = -1;
    bool is_local_;
    Expansion& expansion_;
};

}  // namespace

void Expansion::add_cell(const Cell& cell, double rtol, Aim aim) {
    const Power known = power_of(cell, rtol);
    const double scale = known.value + (aim == Aim::local_density ? 0.01 : 0.1) * power.value;
    const std::size_t first = panels.size(), first_log = log_path.size();
    std::optional<AdaptiveChebyshev> series(std::in_place, cell, known, rtol, aim, scale, *this);
    // Every node of a series can miss a narrow peak. The known power shows it.
    const double unexplained =
        std::abs(known.value - series->found) - series->error_estimate - known.error;
    if (aim == Aim::total_power && !series->gave_up && unexplained > 0.3 * rtol * scale) {
        panels.resize(first);
        log_path.resize(first_log);
        series.emplace(cell, known, std::max(1e-3 * rtol, 1e-14), aim, scale, *this);
    }
    // Where F changes by less than its rounding, no density can be measured.
    const double missing = known.value - series->found;
    if (std::abs(missing) > 0.1 * rtol * series->found) {
        const FrequencyMap& map = series->least_certain;
        panels.push_back(
            {FrequencyMap::straight(map.low, map.high), 1, {missing / 2}, infinity, missing});
        power += {missing, std::abs(missing)};
    }
    power += {series->found, series->error_estimate + known.error};
}

void Expansion::append(const Expansion& other) {
    panels.insert(panels.end(), other.panels.begin(), other.panels.end());
    power += other.power;
}

}  // namespace rssdpsd
