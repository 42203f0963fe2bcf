// The level and area terms of integral/rates.hpp, summed over patches.
#include "patches/frequency_row.hpp"
#include "patches/nodes.hpp"
#include "patches/patches.hpp"
#include "patches/trapezoid.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// The terms of a spread are second derivatives over frequency, which magnify the ripple between
// Gaussian nodes: to about 7e-6 h⁶ of a patch's power, if it spans h deviations. This divides
// patches until that ripple is within the tolerance, in the sense of refinement.simd.cpp.
class SpreadDivision {
  public:
    SpreadDivision(const Patches& patches, std::span<const double> ascending)
        : row_(ascending), root_allowed_(patches.rtol() * std::sqrt(patches.mesh().power)) {}

    // How many parts each side needs, or 0 if no frequency is near.
    [[nodiscard]] Both<double> parts_for(const GaussianNodes& shape) const {
        Both<double> range{};
        for (std::size_t k = 0; k < 3; ++k) {
            range[0] = std::max(range[0],
                                std::abs(shape.mean[3 * k + 2] - shape.mean[3 * k]) / outer_node);
            range[1] = std::max(range[1], std::abs(shape.mean[6 + k] - shape.mean[k]) / outer_node);
        }
        const double margin = 0.15 * (range[0] + range[1]);  // from the outer nodes to the edges
        if (!row_.has_any_within(shape.low - margin, shape.high + margin)) return {0, 0};
        double square = 0, power = 1e-300;
        for (std::size_t k = 0; k < nodes_per_patch; ++k)
            square += shape.deviation[k] * shape.deviation[k], power += shape.power[k];
        const double widest = std::sqrt(square / nodes_per_patch *
                                        std::cbrt(root_allowed_ / std::sqrt(power) / 7e-6));
        return {std::floor(range[0] / widest) + 1, std::floor(range[1] / widest) + 1};
    }

    static void append_parts(const Patch& patch, Both<double> counts, std::vector<Patch>& parts) {
        const auto whole = [](double count) {
            return static_cast<int>(count < 4 ? std::max(count, 1.0) : 4);
        };
        patch.append_parts({whole(counts[0]), whole(counts[1])}, parts);
    }

  private:
    FrequencyRow row_;
    double root_allowed_;
};

// Whether the three Gaussians across each patch are one, as on the strip that stands for an edge.
bool has_no_width(const Nodes& nodes) {
    Mask alike(true);
    for (std::size_t k = 0; k < 3; ++k) {
        const Vec change = abs(nodes.shift[k + 6] - nodes.shift[k]) +
                           abs(nodes.deviation[k + 6] - nodes.deviation[k]);
        alike = alike & (change < 1e-4 * abs(nodes.deviation[k]));
    }
    return all(alike);
}

// What one parameter does at each node of a vector of patches.
struct NodeRates {
    NodeRow power;                // ∂w/∂θ
    NodeRow shift, deviation;     // w ∂F/∂θ, and the same of the deviation's size
    Vec total;                    // of `power`
    std::array<bool, 3> changes;  // whether each of those rows is other than zero

    // Moves every row's sum across the patch to its first three nodes.
    void merge_across() {
        for (NodeRow* row : {&power, &shift, &deviation}) {
            for (std::size_t k = 0; k < 3; ++k) (*row)[k] += (*row)[k + 3] + (*row)[k + 6];
        }
    }

    void set(const AreaRate& rate, const Nodes& nodes) {
        const PathRow& paths = nodes.paths;
        const auto fill = [&](NodeRow& row, bool is_changed, auto factor) {
            if (!is_changed) return row.fill(Vec(0));
            for (std::size_t k = 0; k < nodes_per_patch; ++k) row[k] = nodes.power[k] * factor(k);
        };
        const auto along = [&](const Both<Point>& way, std::size_t k) {
            return (way[0].x * paths.x[0][k] + way[0].y * paths.y[0][k]) +
                   (way[1].x * paths.x[1][k] + way[1].y * paths.y[1][k]);
        };
        fill(power, rate.changes_weights(), [&, own = rate](std::size_t k) {
            const auto& [value, origin, gradient] = own.log_density;
            return value + gradient.x * (nodes.x[k] - origin.x) +
                   gradient.y * (nodes.y[k] - origin.y) - own.turn[0] * paths.slope[0][k] -
                   own.turn[1] * paths.slope[1][k] -
                   (own.exponent == 0 ? Vec(0) : own.exponent * logarithm<4>(paths.path[k]));
        });
        fill(shift, rate.changes_shifts(),
             [&, way = rate.shift](std::size_t k) { return along(way, k); });
        fill(deviation, rate.changes_spread(), [&, way = rate.spread](std::size_t k) {
            return along({way, way}, k) ^ bitofsign(nodes.deviation[k]);
        });
        total = sum_of(power);
        changes = {rate.changes_weights(), rate.changes_shifts(), rate.changes_spread()};
    }
};

// Sums the level and area terms. A patch's shape stands for the spectrum of each of its rates too.
class RateSums {
  public:
    RateSums(const Patches& patches, std::span<const double> ascending,
             std::span<const AreaRate> rates)
        : patches_(patches),
          row_(ascending),
          size_(ascending.size()),
          rates_(rates),
          has_shifts_(std::ranges::any_of(rates, &AreaRate::changes_shifts)),
          node_rates_(rates.size()),
          steps_(rates.size() * (size_ + 1)) {}

    // Leaves out the terms of a spread, of which a trapezoid hardly knows.
    void add_trapezoids(std::span<const Patch> patches, std::span<const TrapezoidShape> shapes) {
        for_each_nodes(patches_.scene(), patches, [&](std::size_t first, const Nodes& nodes) {
            set_rates(nodes);
            add_trapezoids(nodes, shapes.subspan(first, std::min(lanes, patches.size() - first)));
        });
    }

    void add_gaussians(std::span<const Patch> patches) {
        for_each_nodes(patches_.scene(), patches, [&](std::size_t first, const Nodes& nodes) {
            set_rates(nodes);
            const std::size_t count = std::min(lanes, patches.size() - first);
            if (!has_no_width(nodes)) return add_gaussians<nodes_per_patch>(nodes, count);
            for (NodeRates& each : node_rates_) each.merge_across();
            add_gaussians<3>(nodes, count);
        });
    }

    void settle_steps() {
        for (std::size_t j = 0; j < rates_.size(); ++j) {
            double total = 0;
            for (std::size_t i = 0; i <= size_; ++i) {
                total += steps_[i * rates_.size() + j];
                rates_[j].row[i] += total;
            }
        }
    }

  private:
    void set_rates(const Nodes& nodes) {
        for (std::size_t j = 0; j < rates_.size(); ++j) node_rates_[j].set(rates_[j], nodes);
    }

    void add_trapezoids(const Nodes& nodes, std::span<const TrapezoidShape> shapes) {
        std::array<std::array<double, lanes>, 4> numbers{};
        for (std::size_t lane = 0; lane < shapes.size(); ++lane) {
            numbers[0][lane] = shapes[lane].low, numbers[1][lane] = 1 / shapes[lane].width;
            numbers[2][lane] = shapes[lane].corner[0], numbers[3][lane] = shapes[lane].corner[1];
        }
        const Vec low = load(numbers[0].data()), per_width = load(numbers[1].data());
        const Both<Vec> corner{load(numbers[2].data()), load(numbers[3].data())};
        const MomentMatcher matcher(corner);
        NodeRow x;
        for (std::size_t k = 0; k < nodes_per_patch; ++k) x[k] = (nodes.shift[k] - low) * per_width;
        // The first nodes of each row are replaced by its cubic.
        for (NodeRates& each : node_rates_) {
            for (NodeRow* row : {&each.power, &each.shift}) {
                if (row == &each.shift && !has_shifts_) continue;
                Cubic moments{Vec(0), Vec(0), Vec(0), Vec(0)};
                for (std::size_t k = 0; k < nodes_per_patch; ++k) {
                    const Vec first = (*row)[k] * x[k], second = first * x[k];
                    moments = {moments[0] + (*row)[k], moments[1] + first, moments[2] + second,
                               moments[3] + second * x[k]};
                }
                std::ranges::copy(matcher.cubic_for(moments), row->begin());
            }
        }
        for (std::size_t lane = 0; lane < shapes.size(); ++lane) {
            const TrapezoidShape& shape = shapes[lane];
            const TrapezoidBasis basis(shape);
            const auto add_vector = [&](std::size_t i, Mask wanted, Vec frequency) {
                const Cubic below = basis.distribution(frequency), at = basis.density(frequency);
                for (std::size_t j = 0; j < rates_.size(); ++j) {
                    Vec sum = sum_in_lane(node_rates_[j].power, lane, below);
                    if (has_shifts_) sum -= sum_in_lane(node_rates_[j].shift, lane, at);
                    add_to(rates_[j].row + i, wanted, sum);
                }
            };
            add_steps(row_.for_each_vector(shape.low, shape.low + shape.width, add_vector), lane);
        }
    }

    // With z = (ν − F)/σ, a node's distribution w Φ(z) changes by Φ dw − w φ(z) (dF + z dσ)/σ.
    template <std::size_t Size>
    void add_gaussians(const Nodes& nodes, std::size_t count) {
        const double reach = patches_.mesh().reach;
        for (std::size_t lane = 0; lane < count; ++lane) {
            const GaussianNodes shape = gaussians_of(nodes, lane, reach);
            GaussianNodes::Row per_deviation;
            for (std::size_t k = 0; k < nodes_per_patch; ++k)
                per_deviation[k] = 1 / shape.deviation[k];
            const auto add_vector = [&](std::size_t i, Mask wanted, Vec frequency) {
                std::array<Vec, Size> below, at, tilted;
                for (std::size_t k = 0; k < Size; ++k) {
                    const Vec z = (frequency - shape.mean[k]) * per_deviation[k];
                    const Normal normal(z, reach);
                    below[k] = normal.distribution, at[k] = normal.density * per_deviation[k];
                    tilted[k] = at[k] * clip(z, Vec(-reach), Vec(reach));
                }
                for (std::size_t j = 0; j < rates_.size(); ++j) {
                    const NodeRates& own = node_rates_[j];
                    Vec sum = own.changes[0] ? sum_in_lane(own.power, lane, below) : Vec(0);
                    if (own.changes[1]) sum -= sum_in_lane(own.shift, lane, at);
                    if (own.changes[2]) sum -= sum_in_lane(own.deviation, lane, tilted);
                    add_to(rates_[j].row + i, wanted, sum);
                }
            };
            add_steps(row_.for_each_vector(shape.low, shape.high, add_vector), lane);
        }
    }

    // One patch's factors, times terms at a vector of frequencies.
    template <std::size_t Size>
    [[gnu::always_inline]] static Vec sum_in_lane(const NodeRow& factors, std::size_t lane,
                                                  const std::array<Vec, Size>& terms) {
        Both<Vec> sums{Vec(0), Vec(0)};
#pragma GCC unroll 9
        for (std::size_t k = 0; k < Size; ++k) sums[k % 2] += lane_of(factors[k], lane) * terms[k];
        return sums[0] + sums[1];
    }

    void add_steps(std::size_t index, std::size_t lane) {
        for (std::size_t j = 0; j < rates_.size(); ++j)
            steps_[index * rates_.size() + j] += lane_of(node_rates_[j].total, lane);
    }

    const Patches& patches_;
    FrequencyRow row_;
    std::size_t size_;
    std::span<const AreaRate> rates_;
    bool has_shifts_;
    std::vector<NodeRates> node_rates_;
    std::vector<double> steps_;  // [frequency][rate], as Accumulator::step
};

// The terms of a spread on patches that have trapezoids, from the Gaussians of those of their parts
// that are near a frequency. Where a spread is too narrow even for that, its terms are left out:
// they vanish with it.
void add_spread_terms(const Patches& patches, std::span<const Patch> own,
                      std::span<const double> ascending, std::span<const AreaRate> rates) {
    const SpreadDivision division(patches, ascending);
    std::vector<Patch> open(own.begin(), own.end()), next, resolved;
    // Two rounds of division make at most 16 parts of a side.
    for (const double most : {24.0, 8.0, 0.0}) {
        for_each_nodes(patches.scene(), open, [&](std::size_t first, const Nodes& nodes) {
            for (std::size_t lane = 0; lane < lanes && first + lane < open.size(); ++lane) {
                const Both<double> counts =
                    division.parts_for(gaussians_of(nodes, lane, patches.mesh().reach));
                const double larger = std::max(counts[0], counts[1]);
                if (larger == 1 || (most == 0 && larger == 2))
                    resolved.push_back(open[first + lane]);
                if (larger > 1 && larger <= most)
                    SpreadDivision::append_parts(open[first + lane], counts, next);
            }
        });
        open = std::exchange(next, {});
    }
    std::vector<AreaRate> of_spread;
    for (const AreaRate& rate : rates) {
        if (rate.changes_spread()) of_spread.push_back({.row = rate.row, .spread = rate.spread});
    }
    RateSums(patches, ascending, of_spread).add_gaussians(resolved);
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void PatchKernels<Set>::add_rates(const Patches& patches, std::span<const double> ascending,
                                  std::span<const AreaRate> rates, std::uint32_t first_surface,
                                  std::uint32_t end_surface) {
    using namespace RSSDPSD_SET;
    const auto own_of = [&](const std::vector<Patch>& all) {
        const auto start = [&](std::uint32_t surface) {
            return std::ranges::lower_bound(all, surface, {}, &Patch::surface);
        };
        return std::span(start(first_surface), start(end_surface));
    };
    const Mesh& mesh = patches.mesh();
    const std::span<const Patch> own = own_of(mesh.trapezoids.patches);
    const auto first = static_cast<std::size_t>(own.data() - mesh.trapezoids.patches.data());
    std::span<const Patch> gaussians = own_of(mesh.gaussians.patches);
    std::vector<Patch> finer;
    if (std::ranges::any_of(rates, &AreaRate::changes_spread)) {
        add_spread_terms(patches, own, ascending, rates);
        const SpreadDivision division(patches, ascending);
        for (const Patch& patch : gaussians) {
            const auto index = static_cast<std::size_t>(&patch - mesh.gaussians.patches.data());
            SpreadDivision::append_parts(patch, division.parts_for(mesh.gaussians.shapes[index]),
                                         finer);
        }
        gaussians = finer;
    }
    RateSums sums(patches, ascending, rates);
    sums.add_trapezoids(own, std::span(mesh.trapezoids.shapes).subspan(first));
    sums.add_gaussians(gaussians);
    sums.settle_steps();
}

template void PatchKernels<RSSDPSD_SET::compiled_set>::add_rates(const Patches&,
                                                                 std::span<const double>,
                                                                 std::span<const AreaRate>,
                                                                 std::uint32_t, std::uint32_t);

}  // namespace rssdpsd
