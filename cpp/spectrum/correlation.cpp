#include "spectrum/correlation.hpp"

#include <algorithm>
#include <limits>

#include "numerics/phasor.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/statistics.hpp"

namespace rssdpsd {
namespace {

using Complex = std::complex<double>;

// Separations that share one division of the patches, which the largest of them sets.
constexpr std::size_t per_task = 64;

Displacement displacement_of(const Separation& separation, const Scene& scene) {
    const auto bounded = [](double value) { return std::clamp(value, -1e100, 1e100); };
    Displacement look{bounded(separation.lag), bounded(separation.frequency) / speed_of_light, {}};
    for (const int i : {0, 1}) {
        const Point ahead = direction((i == 0 ? scene.tx : scene.rx).motion.heading);
        const Point own = separation.offset[i];
        look.offset[i] = scene.per_wavelength() *
                         (bounded(own.x) * ahead + bounded(own.y) * Point{-ahead.y, ahead.x});
    }
    return look;
}

bool is_finite(const Separation& separation) {
    const auto& [lag, frequency, offset] = separation;
    const std::array numbers{lag, frequency, offset[0].x, offset[0].y, offset[1].x, offset[1].y};
    return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

double sum_over_paths(const Scattering& scattering, std::span<const Displacement> looks,
                      bool with_los, std::span<Complex> sums) {
    const Totals& totals = scattering.totals();
    const Shares shares = with_los ? scattering.shares(totals) : Shares::of_scattered(totals);
    double error = 0;
    for (const Behaviour behaviour : behaviours) {
        if (!scattering.has(behaviour)) continue;
        const Patches& patches = scattering.patches(behaviour);
        const Mesh& mesh = patches.mesh();
        error += patches.add_correlation(looks, sums) * mesh.power;
        if (mesh.error > patches.rtol() * totals.power) error += mesh.error;
    }
    for (Complex& sum : sums) sum *= shares.per_power;
    for (const Line& line : scattering.lines(totals, shares)) {
        for (std::size_t i = 0; line.is_one_path() && i < looks.size(); ++i) {
            const auto& [lag, per_metre, offset] = looks[i];
            sums[i] +=
                line.power * phasor(line.frequency * lag - line.excess * per_metre +
                                    dot(line.way[0], offset[0]) + dot(line.way[1], offset[1]));
        }
    }
    return error * shares.per_power;
}

}  // namespace

double correlation(const Scattering& scattering, std::span<const Separation> separations,
                   bool with_los, std::span<Complex> out) {
    // Over time alone it is the autocorrelation, which is exact and costs no more at long lags.
    std::vector<double> lags;
    std::vector<Displacement> looks;
    const auto is_a_lag = [](const Separation& each) {
        return each.frequency == 0 && each.offset == Both<Point>{};
    };
    for (const Separation& each : separations) {
        if (!is_finite(each)) continue;
        is_a_lag(each) ? lags.push_back(each.lag)
                       : looks.push_back(displacement_of(each, scattering.scene()));
    }
    std::vector<Complex> of_lags(lags.size()), of_looks(looks.size());
    std::vector<double> errors((looks.size() + per_task - 1) / per_task + 1);
    if (!lags.empty()) {
        autocorrelation(scattering, lags, with_los, of_lags);
        errors.back() = scattering.expanded_totals().error;
    }
    const auto run = [&](std::size_t task) {
        const std::size_t first = task * per_task, count = std::min(per_task, looks.size() - first);
        errors[task] =
            sum_over_paths(scattering, {&looks[first], count}, with_los, {&of_looks[first], count});
    };
    // The first task makes the patches, so that threads do not each make their own.
    if (!looks.empty()) {
        run(0);
        parallel_for(errors.size() - 2, [&](std::size_t task) { run(task + 1); });
    }
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t i = 0, lag = 0, look = 0; i < separations.size(); ++i) {
        const Separation& each = separations[i];
        out[i] = !is_finite(each) ? Complex(nan, nan)
                 : is_a_lag(each) ? of_lags[lag++]
                                  : of_looks[look++];
    }
    return std::ranges::max(errors);
}

}  // namespace rssdpsd
