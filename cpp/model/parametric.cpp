#include "model/parametric.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

using Field = Parameter::Field;
constexpr double nan = std::numeric_limits<double>::quiet_NaN();

}  // namespace

// One thread's work on one row.
class ParametricModel::Row {
  public:
    double evaluate(const ParametricModel& model, const Query& query, const double* x,
                    std::span<double> values, double* jacobian) {
        model_ = &model;
        query_ = query;
        const std::size_t width = model.size();
        if (!try_place(x)) {
            std::ranges::fill(values, nan);
            if (jacobian != nullptr) std::fill_n(jacobian, values.size() * width, nan);
            return 0;
        }
        const Scattering scattering(scene_, {}, model.rtol_);
        if (jacobian == nullptr) return compute(scattering, values, nullptr);

        choose_analytic_columns(scattering.partition());
        const EdgeDerivatives derivatives{columns_, jacobian, width};
        const double error = compute(scattering, values, columns_.empty() ? nullptr : &derivatives);
        for (std::size_t j = 0; j < width; ++j) {
            if (model.scenes_.free()[j].field == Field::k_factor)
                differentiate_by_k(values, jacobian + j);
        }
        for (std::size_t j = 0; j < width; ++j) {
            if (!is_analytic_[j]) differentiate_numerically(x, j, values, jacobian + j);
        }
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (std::isnan(values[i])) std::fill_n(jacobian + i * width, width, nan);
        }
        return error;
    }

  private:
    bool try_place(const double* x) {
        try {
            model_->place(x, scene_);
            return true;
        } catch (const std::invalid_argument&) {
            return false;
        }
    }

    [[nodiscard]] Sightline sightline() const {
        return {scene_.los_frequency(), scene_.k_factor, query_.counts_los};
    }

    double compute(const Scattering& scattering, std::span<double> values,
                   const EdgeDerivatives* derivatives) const {
        if (query_.is_binned)
            return bin_power_row(scattering, query_.grid, sightline(), values, derivatives);
        return density_row(scattering, query_.grid, 1 / (scene_.k_factor + 1), values, derivatives);
    }

    void choose_analytic_columns(const Partition& partition) {
        columns_.clear();
        is_analytic_.clear();
        for (const Parameter& each : model_->scenes_.free())
            is_analytic_.push_back(each.field == Field::k_factor ? 1 : 0);
        if (scene_.is_weighted()) return;
        for (const std::size_t j : model_->sides_) {
            const Parameter& side = model_->scenes_.free()[j];
            const Region& region = scene_.regions[side.owner];
            if (behaviour_of(region, partition.shifts_of(region)) != Behaviour::steady) continue;
            const auto edge = static_cast<std::size_t>(side.field);
            const double span = length(region.vertices[(edge + 1) % 4] - region.vertices[edge]);
            const bool is_max = side.field == Field::x_max || side.field == Field::y_max;
            columns_.push_back({static_cast<std::size_t>(side.owner), edge, j, is_max ? 1.0 : -1.0,
                                region.density * span});
            is_analytic_[j] = 1;
        }
    }

    // A value is (scattered + K in the line's bin) / (K + 1).
    void differentiate_by_k(std::span<const double> values, double* column) const {
        const Sightline los = sightline();
        const std::size_t width = model_->size();
        const double share = los.scattered_share();
        for (std::size_t i = 0; i < values.size(); ++i) column[i * width] = -share * values[i];
        if (!query_.is_binned || !los.is_counted) return;
        const std::size_t bin = bin_of(query_.grid, los.frequency);
        if (bin < values.size()) column[bin * width] += share;
    }

    // Central differences, or one-sided at a limit. The line of sight stays in its bin: where it
    // would cross an edge there is no derivative, and anywhere else it adds none.
    void differentiate_numerically(const double* x, std::size_t j, std::span<const double> values,
                                   double* column) {
        const std::size_t width = model_->size();
        try_place(x);
        const Sightline los = sightline();
        // The sum of Gaussians that stands for a spread of speeds is good to 1e-4, not to rtol.
        const bool is_rough = std::ranges::any_of(
            scene_.regions, [](const Region& region) { return region.speed_spread > 0; });
        const double share = std::max(0.01 * std::cbrt(model_->rtol_), is_rough ? 3e-3 : 0);
        const double step = share * natural_scale(model_->scenes_.free()[j], x[j], scene_);
        std::vector<double> moved(x, x + width);
        Both<std::vector<double>> ends;
        Both<double> at{x[j], x[j]};
        for (const int side : {0, 1}) {
            ends[side].assign(values.begin(), values.end());
            moved[j] = x[j] + (side == 0 ? -step : step);
            if (!try_place(moved.data())) continue;
            at[side] = moved[j];
            const Scattering scattering(scene_, {}, model_->rtol_);
            if (query_.is_binned) {
                bin_power_row(scattering, query_.grid, los, ends[side]);
            } else {
                compute(scattering, ends[side], nullptr);
            }
        }
        for (std::size_t i = 0; i < values.size(); ++i) {
            column[i * width] = (ends[1][i] - ends[0][i]) / (at[1] - at[0]);
        }
    }

    const ParametricModel* model_ = nullptr;
    Query query_{};
    Scene scene_;
    std::vector<EdgeDerivatives::Column> columns_;
    std::vector<char> is_analytic_;
};

ParametricModel::ParametricModel(Scene scene, std::vector<Parameter> free, double rtol)
    : scenes_(std::move(scene), std::move(free)), rtol_(rtol) {
    for (std::size_t j = 0; j < size(); ++j) {
        if (scenes_.free()[j].is_side()) sides_.push_back(j);
    }
    std::ranges::stable_sort(sides_, {}, [&](std::size_t j) { return scenes_.free()[j].owner; });
}

double ParametricModel::evaluate(const Query& query, const double* x, std::size_t rows,
                                 double* values, double* jacobian) const {
    const std::size_t count = query.size(), width = size();
    const auto run = [&](std::size_t row) {
        return scratch<Row>().evaluate(
            *this, query, x + row * width, {values + row * count, count},
            jacobian == nullptr ? nullptr : jacobian + row * count * width);
    };
    if (rows <= 1) return rows == 1 ? run(0) : 0;
    // A task should outlast the waking of a thread: about sixteen rows of the paper's problem.
    const Scene& scene = scenes_.base();
    const std::size_t work = (count + 64) * scene.regions.size() * (scene.is_weighted() ? 16 : 1);
    const std::size_t per_task = std::max<std::size_t>(1, 6000 / work);
    std::vector<double> errors((rows + per_task - 1) / per_task);
    parallel_for(errors.size(), [&](std::size_t task) {
        for (std::size_t row = task * per_task; row < std::min(rows, (task + 1) * per_task);
             ++row) {
            errors[task] = std::max(errors[task], run(row));
        }
    });
    return *std::max_element(errors.begin(), errors.end());
}

}  // namespace rssdpsd
