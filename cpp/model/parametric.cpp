#include "model/parametric.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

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

}  // namespace

ParametricModel::ParametricModel(Scene scene, std::vector<Parameter> free, double rtol)
    : scenes_(std::move(scene), std::move(free)), tangents_(scenes_.free()), rtol_(rtol) {}

double ParametricModel::evaluate_row(const Query& query, const double* x, std::span<double> values,
                                     double* jacobian) const {
    auto& [scene, tangents] = scratch<RowWork>();
    try {
        place(x, scene);
    } catch (const std::invalid_argument&) {
        std::ranges::fill(values, nan);
        if (jacobian != nullptr) std::fill_n(jacobian, values.size() * size(), nan);
        return 0;
    }
    if (jacobian != nullptr) tangents_.find(x, scene, tangents);
    const Jacobian columns{tangents, jacobian};
    const Jacobian* wanted = jacobian == nullptr ? nullptr : &columns;
    const Scattering scattering(scene, {}, rtol_);
    if (!query.is_binned) return density_row(scattering, query.grid, true, values, wanted);
    if (query.delay_edges.empty())
        return bin_power_row(scattering, query.grid, query.counts_los, values, wanted);
    return delay_doppler_rows(scattering, query.delay_edges, query.grid, query.counts_los, values,
                              wanted);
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
    const std::size_t per_task = std::max<std::size_t>(1, 6000 / work);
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
