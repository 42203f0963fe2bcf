#include "model/parametric.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "model/city_rates.hpp"
#include "model/differences.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();

// One thread's storage for one row.
struct RowWork {
    Scene scene;
    std::vector<Tangent> tangents;
};

double fill_row(const Scattering& scattering, const Query& query, std::span<double> values,
                const Jacobian* jacobian) {
    if (!query.is_binned) return density_row(scattering, query.grid, true, values, jacobian);
    if (query.delay_edges.empty())
        return bin_power_row(scattering, query.grid, query.counts_los, values, jacobian);
    return delay_doppler_rows(scattering, query.delay_edges, query.grid, query.counts_los, values,
                              jacobian);
}

}  // namespace

ParametricModel::ParametricModel(Scene scene, std::vector<Parameter> free, double rtol)
    : scenes_(std::move(scene), std::move(free)), tangents_(scenes_.free()), rtol_(rtol) {}

double ParametricModel::evaluate_row(const Query& query, const double* x, std::span<double> values,
                                     double* jacobian) const {
    auto& [scene, tangents] = scratch<RowWork>();
    const auto refuse = [&] {
        std::ranges::fill(values, nan);
        if (jacobian != nullptr) std::fill_n(jacobian, values.size() * size(), nan);
        return 0.0;
    };
    try {
        place(x, scene);
    } catch (const std::invalid_argument&) {
        return refuse();
    }
    const Scattering scattering(scene, {}, rtol_);
    if (scattering.link() && !scattering.link()->has_path()) return refuse();
    if (jacobian == nullptr) return fill_row(scattering, query, values, nullptr);
    tangents_.find(x, scene, tangents);
    if (scattering.link()) {
        const RowOf row_of = [&](const Scattering& moved, std::span<double> row) {
            fill_row(moved, query, row, nullptr);
        };
        difference(scenes_, x, scattering, rtol_ / 10, true, row_of, values.size(), jacobian,
                   fill_shift_columns(scattering, query, scenes_.free(), tangents, jacobian));
        return fill_row(scattering, query, values, nullptr);
    }
    const Jacobian columns{tangents, jacobian};
    return fill_row(scattering, query, values, &columns);
}

double ParametricModel::evaluate(const Query& query, const double* x, std::size_t rows,
                                 double* values, double* jacobian) const {
    const std::size_t count = query.size(), width = size();
    const auto run = [&](std::size_t row) {
        return evaluate_row(query, x + row * width, {values + row * count, count},
                            jacobian == nullptr ? nullptr : jacobian + row * count * width);
    };
    if (rows <= 1) return rows == 1 ? run(0) : 0;
    // A task should outlast the waking of a thread: about sixteen rows of the paper's problem.
    const Scene& scene = scenes_.base();
    const std::size_t work = (count + 64) * scene.regions.size() * (scene.is_weighted() ? 8 : 1);
    const std::size_t per_task = scene.city ? 1 : std::max<std::size_t>(1, 6000 / work);
    std::vector<double> errors((rows + per_task - 1) / per_task);
    parallel_for(errors.size(), [&](std::size_t task) {
        for (std::size_t row = task * per_task; row < std::min(rows, (task + 1) * per_task); ++row)
            errors[task] = std::max(errors[task], run(row));
    });
    return *std::max_element(errors.begin(), errors.end());
}

void ParametricModel::los_frequency_rates(const double* x, const Scene& scene,
                                          std::span<double> rates) const {
    std::vector<Tangent>& tangents = scratch<RowWork>().tangents;
    tangents_.find(x, scene, tangents);
    for (const Tangent& tangent : tangents)
        rates[tangent.column] =
            tangent.region == Tangent::no_region ? tangent.los_frequency(scene) : 0;
}

}  // namespace rssdpsd
