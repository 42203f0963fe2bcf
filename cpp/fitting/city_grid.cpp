#include "fitting/city_grid.hpp"

#include "model/differences.hpp"

namespace rssdpsd {
namespace {

// A fit's tolerances are chosen for regions. These are of the diffuse power alone, which is a
// small share of all, and a measured street differs from the model by far more than 1e-4.
constexpr double looser_by = 10, tightest = 1e-4, tightest_for_slopes = 1e-3, loosest = 1e-2;

}  // namespace

bool CityGrid::evaluate(const ParametricModel& model, std::span<const double> x, const Scene& scene,
                        std::span<const double> grid, bool with_los, bool with_slopes) {
    const double rtol = std::clamp(looser_by * model.rtol(), tightest, loosest);
    const Scattering centre(scene, {}, rtol);
    if (!centre.link()->has_path()) return false;
    const std::size_t steps = grid.size() - 1,
                      size = steps + 2 * (2 + centre.link()->mirrored.size());
    std::vector<double> edges(grid.size() + Accumulator::spare);
    std::ranges::copy(grid, edges.begin());
    Accumulator sums;
    // Every line has its place in a row, even while it has no power.
    const RowOf row_of = [&](const Scattering& scattering, std::span<double> row) {
        const Totals totals =
            scattering.evaluate(Quantity::distribution, {edges.data(), grid.size()}, false, sums);
        const Shares shares = scattering.shares(totals, with_los);
        auto next = row.begin();
        for (std::size_t i = 0; i < steps; ++i)
            *next++ = shares.per_power * (sums.value[i + 1] - sums.value[i]);
        const auto add = [&](double frequency, double share) {
            *next++ = frequency, *next++ = share;
        };
        add(scattering.scene().los_frequency(), shares.direct);
        add(0, shares.per_power * totals.resting);
        for (const LinkPath& path : scattering.link()->mirrored)
            add(path.shift, shares.per_power * path.power);
    };
    // What follows the steps' entries belongs to the lines.
    const auto split = [&](std::vector<double>& all, std::size_t width, std::vector<double>& rest) {
        rest.assign(all.begin() + static_cast<long>(steps * width), all.end());
        all.resize(steps * width);
    };
    power.resize(size);
    row_of(centre, power);
    split(power, 1, lines);
    const std::size_t width = with_slopes ? model.size() : 0;
    jacobian.resize(size * width);
    if (width > 0) {
        difference(model.scenes(), x.data(), centre, std::max(rtol, tightest_for_slopes), false,
                   row_of, size, jacobian.data());
    }
    split(jacobian, width, line_jacobian);
    return true;
}

}  // namespace rssdpsd
