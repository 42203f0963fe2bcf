#include "spectrum/derivatives.hpp"

#include <algorithm>
#include <optional>

#include "geometry/motion.hpp"
#include "integral/level_curves.hpp"
#include "runtime/scratch.hpp"
#include "spectrum/region_rates.hpp"

namespace rssdpsd {
namespace {

// Derivatives need no more than this of a share of power.
constexpr double tightest = 1e-7;
// A level term is a density, whose relative error may be this much more than a share's absolute
// one.
constexpr double density_per_share = 20;
// At a loose tolerance, edge and area terms need this much less accuracy than the values.
constexpr double loose_factor = 2.5;
// The widths of the strips that stand for an edge, over its length, and for a limit of delay, over
// that limit. They are far from both rounding and curvature.
constexpr double edge_strip = 1e-9, delay_strip = 1e-4;
// The density's level and area terms are the distribution's, differenced over twice this share of
// the largest shift. Those then need the second tolerance.
constexpr double frequency_step = 3e-6, differenced_rtol = 1e-10;
// Any motion gives a resting region's power.
constexpr Both<Point> any_motion{Point{0.8, 0.6}, Point{}};

void add_scaled(double* row, double scale, const Accumulator& sums, double total) {
    for (std::size_t i = 0; i < sums.size; ++i) row[i] += scale * sums.value[i];
    row[sums.size] += scale * total;
}

struct Workspace {
    RegionRates rates;
    std::vector<AreaRate> shifts;
    Accumulator sums;
};

// Adds the terms of the distribution's derivatives, region by region.
class Differentiator {
  public:
    Differentiator(const Scattering& scattering, std::span<const Tangent> tangents,
                   bool is_differenced)
        : scattering_(scattering),
          scene_(scattering.scene()),
          tangents_(tangents),
          is_differenced_(is_differenced),
          rtol_(is_differenced ? differenced_rtol : std::max(scattering.rtol(), tightest)),
          work_(scratch<Workspace>()) {
        if (scattering.is_weighted()) weight_.emplace(scene_);
    }

    // For the pass along a steady region's level curves that gives its values.
    const LevelCurveRates* rates_with_values(std::size_t index, RateRows& rows) {
        work_.rates.collect(scattering_.partition(), tangents_, index, rows);
        const bool is_any_left = std::ranges::any_of(work_.rates.areas, [&](const AreaRate& rate) {
            return is_differenced_ || rate.changes_weights();
        });
        is_steady_done_ &= !is_any_left && work_.rates.densities.empty();
        return level_curve_rates(scene_.regions[index], true, !is_differenced_, false);
    }

    [[nodiscard]] bool is_done_by_pass() const {
        return is_steady_done_ && !scattering_.has(Behaviour::resting) &&
               !scattering_.has(Behaviour::spread);
    }

    // Whatever that pass left, or everything if there was none. `ascending` has spare entries.
    void add_remaining(std::span<const double> ascending, bool had_pass, RateRows& rows) {
        const bool has_any = !had_pass || !is_done_by_pass();
        for (std::size_t index = 0; has_any && index < scene_.regions.size(); ++index) {
            const Region& region = scene_.regions[index];
            const Both<Point> shifts = scattering_.partition().shifts_of(region.motion);
            const Behaviour behaviour = behaviour_of(region, shifts);
            if (behaviour == Behaviour::steady && had_pass && is_steady_done_) continue;
            work_.rates.collect(scattering_.partition(), tangents_, index, rows);
            const bool rests = behaviour == Behaviour::resting;
            frequencies_ = rests ? ascending.first(0) : ascending;
            const bool by_patches = behaviour == Behaviour::spread ||
                                    (scattering_.uses_patches(behaviour) && !is_differenced_);
            add_density_terms(region, behaviour, by_patches);
            if (region.density == 0) continue;
            if (behaviour == Behaviour::spread) {
                add_strip_terms(region);
            } else {
                const bool had_own = had_pass && !rests;
                add_level_curve_terms(region, rests ? any_motion : shifts, !had_own,
                                      !had_own || is_differenced_, by_patches);
            }
            if (by_patches) add_patch_terms(static_cast<std::uint32_t>(index), behaviour);
            if (!by_patches) add_cell_terms(region, rests ? any_motion : shifts);
        }
        add_delay_terms(ascending, rows);
    }

  private:
    const LevelCurveRates* level_curve_rates(const Region& region, bool with_edges,
                                             bool with_shifts, bool ignores_antennas) {
        work_.shifts.clear();
        for (const AreaRate& rate : work_.rates.areas) {
            if (with_shifts && rate.changes_shifts()) work_.shifts.push_back(rate);
        }
        const double rtol =
            is_differenced_ ? rtol_
                            : std::clamp(density_per_share * scattering_.rtol(), tightest, 0.01);
        level_curve_rates_ = {&scattering_.partition().frame(),
                              region.density,
                              weight_ ? &*weight_ : nullptr,
                              rtol,
                              ignores_antennas,
                              {},
                              work_.shifts};
        if (with_edges) level_curve_rates_.edges = work_.rates.edges;
        return level_curve_rates_.edges.empty() && work_.shifts.empty() ? nullptr
                                                                        : &level_curve_rates_;
    }

    void add_level_curve_terms(const Region& region, const Both<Point>& shifts, bool with_edges,
                               bool with_shifts, bool is_loose) {
        const bool ignores_antennas = is_loose && weight_ && weight_->has_antennas();
        const LevelCurveRates* rates =
            level_curve_rates(region, with_edges, with_shifts, ignores_antennas);
        if (rates == nullptr) return;
        Accumulator& sums = work_.sums;
        sums.reset(Quantity::distribution, rtol_, frequencies_);
        sums.rates = rates, sums.wants_only_rates = true;
        const Partition uncut(scene_, scattering_.partition().window(),
                              Partition::Antennas::ignore);
        (ignores_antennas ? uncut : scattering_.partition())
            .for_each_cell(region, shifts,
                           [&](const Cell& cell) { integrate_level_curves(cell, sums); });
    }

    // The area terms of the weights. Within a cell each antenna's logarithm has one slope.
    void add_cell_terms(const Region& region, const Both<Point>& shifts) {
        const std::vector<AreaRate>& rates = work_.rates.areas;
        if (std::ranges::none_of(rates, &AreaRate::changes_weights)) return;
        Expansion expansion;
        expansion.wants_log_path =
            std::ranges::any_of(rates, [](const AreaRate& rate) { return rate.exponent != 0; });
        const auto add = [&](const std::vector<Panel>& panels, const auto& factor) {
            Accumulator& sums = work_.sums;
            sums.reset(Quantity::distribution, rtol_, frequencies_);
            dispatch([&](auto set) { PanelSums<set()>::add(panels, sums, nullptr); });
            const double total = sums.settle_steps();
            for (const AreaRate& rate : rates) add_scaled(rate.row, factor(rate), sums, total);
        };
        scattering_.partition().for_each_cell(region, shifts, [&](const Cell& cell) {
            expansion.panels.clear();
            expansion.add_cell(cell, rtol_ < Patches::tightest ? rtol_ : loose_factor * rtol_,
                               Expansion::Aim::total_power);
            add(expansion.panels, [&](const AreaRate& rate) {
                // A rises with Tx's azimuth on the left of the link, and with Rx's on the right.
                const double turn = rate.turn[0] * cell.frame[0].lobe.slope -
                                    rate.turn[1] * cell.frame[1].lobe.slope;
                return rate.log_density.value - cell.side * turn;
            });
        });
        if (expansion.wants_log_path)
            add(expansion.log_path, [](const AreaRate& rate) { return -rate.exponent; });
    }

    // Only a spread of speeds takes its level terms from the patches, whose density is rough.
    void add_patch_terms(std::uint32_t index, Behaviour behaviour) {
        std::vector<AreaRate>& rates = work_.rates.areas;
        if (behaviour != Behaviour::spread) {
            std::erase_if(rates, [](const AreaRate& rate) { return !rate.changes_weights(); });
            for (AreaRate& rate : rates) rate.shift = {};
        }
        if (!rates.empty())
            scattering_.patches(behaviour).add_rates(frequencies_, rates, index, index + 1);
    }

    // The edge terms of a region with a spread of speeds, from the patches of a thin strip on each.
    void add_strip_terms(const Region& region) {
        const std::vector<EdgeRate>& edges = work_.rates.edges;
        for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
            const std::size_t edge = edges[first].edge;
            work_.shifts.clear();
            for (; last < edges.size() && edges[last].edge == edge; ++last)
                work_.shifts.push_back(
                    {.row = edges[last].row, .log_density = edges[last].outward});
            const Point from = region.vertices[edge] - scene_.tx.position;
            const Point to =
                region.vertices[(edge + 1) % region.vertices.size()] - scene_.tx.position;
            const double size = length(to - from), width = edge_strip * (size + length(from));
            const Point side = width / (2 * size) * Point{from.y - to.y, to.x - from.x};
            const Surface surface{region.density / width, region.motion, region.speed_spread};
            const auto level = [](Point p) { return Point3{p.x, p.y}; };
            const Facet strip{
                {level(from - side), level(to - side), level(to + side), level(from + side)}};
            Patches(scattering_.partition(), {&surface, 1}, {&strip, 1},
                    loose_factor * scattering_.rtol())
                .add_rates(frequencies_, work_.shifts, 0, 1);
        }
    }

    // The derivative by a density is the region's own spectrum. Where the weights' area terms are
    // integrated anyway, it is one more of them.
    void add_density_terms(const Region& region, Behaviour behaviour, bool by_patches) {
        for (const auto& [row, change] : work_.rates.densities) {
            if (region.density > 0 && (by_patches || scattering_.is_weighted())) {
                work_.rates.areas.push_back({.row = row, .log_density = {change / region.density}});
                continue;
            }
            Scene alone{scene_.tx, scene_.rx,       {region}, scene_.carrier_frequency,
                        0,         scene_.path_loss};
            alone.regions[0].density = 1;
            const Totals totals =
                Scattering(alone, scattering_.partition().window(), rtol_)
                    .evaluate(Quantity::distribution, frequencies_, false, work_.sums);
            add_scaled(row, change, work_.sums,
                       behaviour == Behaviour::resting ? totals.resting : totals.power);
        }
    }

    // As the link grows, a limit of delay shrinks in proportion, and sweeps a strip of its ellipse.
    void add_delay_terms(std::span<const double> ascending, RateRows& rows) {
        const Partition& partition = scattering_.partition();
        const auto growth = [&](const Tangent& tangent) {
            return similarity_of(tangent, partition.frame()).x;
        };
        const Both<double> limits = partition.window().excess;
        for (const int end : {0, 1}) {
            if (!(limits[end] > 0 && limits[end] < 1e100 && limits[0] < limits[1])) continue;
            if (std::ranges::none_of(tangents_,
                                     [&](const Tangent& each) { return growth(each) != 0; }))
                return;
            const Window strip{
                {limits[end] * (1 - delay_strip / 2), limits[end] * (1 + delay_strip / 2)}};
            const Totals totals =
                Scattering(scene_, strip, rtol_)
                    .evaluate(Quantity::distribution, ascending, false, work_.sums);
            for (std::size_t j = 0; j < tangents_.size(); ++j) {
                const double scale = (end == 0 ? 1 : -1) * growth(tangents_[j]) / delay_strip;
                if (scale == 0) continue;
                add_scaled(rows.row(j), scale, work_.sums, totals.power - totals.resting);
                *rows.resting(j) += scale * totals.resting;
            }
        }
    }

    const Scattering& scattering_;
    const Scene& scene_;
    std::span<const Tangent> tangents_;
    bool is_differenced_;
    double rtol_;
    Workspace& work_;
    std::optional<PathWeight> weight_;
    std::span<const double> frequencies_;  // of the region at hand
    LevelCurveRates level_curve_rates_{};
    bool is_steady_done_ = true;
};

void add_differences(Differentiator& differentiator, const Scene& scene, std::size_t tangents,
                     std::span<const double> ascending, RateRows& rows) {
    const double step = frequency_step * largest_shift(scene) + 1e-290;
    const std::size_t size = ascending.size();
    RateRows moved;
    for (const double sign : {-1.0, 1.0}) {
        std::vector<double> frequencies(size + Accumulator::spare);
        for (std::size_t i = 0; i < size; ++i) frequencies[i] = ascending[i] + sign * step;
        moved.reset(tangents, size);
        differentiator.add_remaining({frequencies.data(), size}, true, moved);
        for (std::size_t j = 0; j < tangents; ++j) {
            double* row = rows.row(j);
            for (std::size_t i = 0; i < size; ++i) row[i] += sign / (2 * step) * moved.row(j)[i];
            row[size] += moved.row(j)[size] / 2;
            *rows.resting(j) += moved.of_resting(j) / 2;
        }
    }
}

}  // namespace

double Tangent::los_frequency(const Scene& scene) const {
    const LinkFrame frame(scene);
    const Point closing = scene.tx.motion.velocity() - scene.rx.motion.velocity();
    const double turning = similarity_of(*this, frame).y * cross(frame.axis, closing);
    return log_shift * scene.los_frequency() +
           scene.per_wavelength() * (dot(velocity[0] - velocity[1], frame.axis) + turning);
}

Totals evaluate_with_rates(const Scattering& scattering, std::span<const Tangent> tangents,
                           Quantity quantity, std::span<const double> ascending,
                           Accumulator& accumulator, RateRows& rows) {
    rows.reset(tangents.size(), ascending.size());
    const bool is_density = quantity == Quantity::density,
               has_pass = scattering.integrates(quantity);
    Differentiator differentiator(scattering, tangents, is_density);
    const Scattering::RatesOf rates = [&](std::size_t region) {
        return differentiator.rates_with_values(region, rows);
    };
    const Totals totals =
        scattering.evaluate(quantity, ascending, false, accumulator, has_pass ? &rates : nullptr);
    if (!is_density) {
        differentiator.add_remaining(accumulator.frequencies(), has_pass, rows);
    } else if (!differentiator.is_done_by_pass()) {
        add_differences(differentiator, scattering.scene(), tangents.size(), ascending, rows);
    }
    return totals;
}

}  // namespace rssdpsd
