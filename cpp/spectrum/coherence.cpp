#include "spectrum/coherence.hpp"

#include "spectrum/correlation.hpp"
#include "spectrum/statistics.hpp"

namespace rssdpsd {
namespace {

using Complex = std::complex<double>;

// One frequency costs about as much as the ACF of a scene with so many vertices.
constexpr std::size_t work_of_a_frequency = 2000;

std::vector<Line> lines_of(const Scattering& scattering, bool with_los) {
    const Totals totals = scattering.totals_for_lines();
    return scattering.lines(totals,
                            with_los ? scattering.shares(totals) : Shares::of_scattered(totals));
}

}  // namespace

Fall coherence_time(const Scattering& scattering, double level, bool with_los) {
    std::map<double, double> lines;
    for (const Line& line : lines_of(scattering, with_los)) lines[line.frequency] += line.power;
    std::size_t vertices = scattering.link() ? work_of_transform(scattering) + lines.size() : 0;
    for (const Region& region : scattering.scene().regions) vertices += region.vertices.size();
    const Correlation over_time = [&](std::span<const double> lags, std::span<Complex> out) {
        autocorrelation(scattering, lags, with_los, out);
    };
    const double spread = std::sqrt(doppler_moments(scattering, with_los).variance);
    return first_fall(over_time, lines, spread, level, scattering.rtol(), vertices);
}

// Over frequency, delays take the place of the shifts.
std::pair<Fall, double> coherence_bandwidth(const Scattering& scattering, double level,
                                            bool with_los) {
    std::map<double, double> lines;
    for (const Line& line : lines_of(scattering, with_los)) {
        if (line.is_one_path()) lines[-line.excess / speed_of_light] += line.power;
    }
    double error = 0;
    const Correlation over_frequency = [&](std::span<const double> steps, std::span<Complex> out) {
        std::vector<Separation> separations(steps.size());
        for (std::size_t i = 0; i < steps.size(); ++i) separations[i].frequency = steps[i];
        error = std::max(error, correlation(scattering, separations, with_los, out));
    };
    const double spread = std::sqrt(excess_moments(scattering, with_los).variance) / speed_of_light;
    const Fall fall =
        first_fall(over_frequency, lines, spread, level,
                   std::max(scattering.rtol(), Patches::tightest), work_of_a_frequency);
    return {fall, error};
}

}  // namespace rssdpsd
