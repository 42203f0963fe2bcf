#include "spectrum/spectrogram.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "geometry/motion.hpp"
#include "geometry/validity.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/rows.hpp"

namespace rssdpsd {
namespace {

Scene checked_scene_at(const Scene& start, double time) {
    Scene scene = scene_at(start, time);
    try {
        check_scene(scene);
        if (scene.city) check_antenna_places(scene);
    } catch (const std::invalid_argument& refusal) {
        std::ostringstream message;
        message << "at time " << time << " s, " << refusal.what();
        throw std::invalid_argument(message.str());
    }
    return scene;
}

}  // namespace

double bin_power_over_time(const Scene& scene, std::span<const double> times,
                           std::span<const double> edges, bool counts_los, double rtol,
                           std::span<double> out) {
    const std::size_t bins = edges.size() - 1;
    std::vector<double> errors(times.size() + 1);
    parallel_for(times.size(), [&](std::size_t i) {
        const std::span<double> row = out.subspan(i * bins, bins);
        if (std::isnan(times[i])) return std::fill(row.begin(), row.end(), times[i]);
        const Scene now = checked_scene_at(scene, times[i]);
        errors[i] = bin_power_row(Scattering(now, {}, rtol), edges, counts_los, row);
    });
    return *std::max_element(errors.begin(), errors.end());
}

}  // namespace rssdpsd
