#include "model/differences.hpp"

#include <limits>
#include <stdexcept>

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Patches are divided afresh on each side of a step, which adds noise of about their tolerance. So
// a step is long: this share of the natural scale, times the cube root of the tolerance. That is
// 2 cm for a position and 0.02 % of a speed at 1e-5.
constexpr double step_share = 0.1;
// A turn by this, in radians, moves the shifts as far as the natural scale of a speed does.
constexpr double heading_scale = 0.1;

// The lines of `centre`, as they are in `scene`.
void keep_lines(const CityLink& centre, const Scene& scene, bool holds_lines, CityLink& link) {
    const Point3 tx = antenna_of(scene.tx), rx = antenna_of(scene.rx);
    const auto follow = [&](const LinkPath& old) {
        LinkPath now(scene,
                     unobstructed_path(*scene.city, tx, rx, old.walls, scene.carrier_frequency));
        if (holds_lines) now.shift = old.shift, now.excess = old.excess;
        return now;
    };
    link.direct = centre.direct ? std::optional(follow(*centre.direct)) : std::nullopt;
    link.mirrored.clear();
    for (const LinkPath& path : centre.mirrored) link.mirrored.push_back(follow(path));
}

}  // namespace

void difference(const ParametricScene& scenes, const double* x, const Scattering& centre,
                double rtol, bool holds_lines, const RowOf& row_of, std::size_t size,
                double* jacobian, const std::vector<bool>& is_filled) {
    const std::size_t width = scenes.free().size();
    rtol = std::max(rtol, Patches::tightest);
    std::vector<double> moved(x, x + width);
    Both<std::vector<double>> rows{std::vector<double>(size), std::vector<double>(size)};
    Scene scene;
    const auto evaluate = [&](std::vector<double>& row) {
        checkpoint();
        try {
            scenes.place(moved.data(), scene);
        } catch (const std::invalid_argument&) {
            return false;
        }
        const auto link = std::make_shared<CityLink>(scene);
        keep_lines(*centre.link(), scene, holds_lines, *link);
        if (!link->has_path()) return false;
        row_of(Scattering(scene, {}, rtol, 0, link), row);
        return true;
    };
    for (std::size_t j = 0; j < width; ++j) {
        if (!is_filled.empty() && is_filled[j]) continue;
        const Parameter& parameter = scenes.free()[j];
        const double scale = parameter.kind() == FieldKind::heading
                                 ? heading_scale
                                 : natural_scale(parameter, x[j], centre.scene());
        const double step = step_share * std::cbrt(rtol) * scale;
        Both<double> ends{x[j] - step, x[j] + step};
        for (const int side : {0, 1}) {
            moved[j] = ends[side];
            if (evaluate(rows[side])) continue;
            // At a limit, such as a speed of 0, the difference is one-sided.
            moved[j] = ends[side] = x[j];
            evaluate(rows[side]);
        }
        moved[j] = x[j];
        const double per_step =
            ends[1] > ends[0] ? 1 / (ends[1] - ends[0]) : std::numeric_limits<double>::quiet_NaN();
        for (std::size_t i = 0; i < size; ++i) {
            jacobian[i * width + j] = per_step * (rows[1][i] - rows[0][i]);
        }
    }
}

}  // namespace rssdpsd
