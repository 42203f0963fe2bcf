// Sums the shapes of a mesh at a row of frequencies or lags, and their derivatives.
#include "numerics/search.hpp"
#include "patches/nodes.hpp"
#include "patches/patches.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// A polyline's two triangles, each with a power of 1.
class Triangles {
  public:
    explicit Triangles(const Polyline& shape)
        : low_(shape.low),
          per_width_(1 / shape.width),
          start_{0, shape.corner[0], shape.corner[1]},
          size_{start_[1], start_[2] - start_[1], 1 - start_[2]},
          per_size_{1 / size_[0], 1 / size_[1], 1 / size_[2]},
          height_{2 / start_[2], 2 / (1 - start_[1])} {}

    [[nodiscard, gnu::always_inline]] Both<Vec> density(Vec frequency) const {
        const auto [a, b, c] = passed(frequency);
        const Vec middle = b * per_size_[1];
        return {(height_[0] * per_width_) * (a * per_size_[0] - middle),
                (height_[1] * per_width_) * (middle - c * per_size_[2])};
    }

    [[nodiscard, gnu::always_inline]] Both<Vec> distribution(Vec frequency) const {
        const auto [a, b, c] = passed(frequency);
        const Vec middle = b * b * (0.5 * per_size_[1]);
        return {height_[0] * (a * a * (0.5 * per_size_[0]) + b - middle),
                height_[1] * (middle + c - c * c * (0.5 * per_size_[2]))};
    }

  private:
    // How much of each of the three segments lies below a frequency.
    [[nodiscard, gnu::always_inline]] std::array<Vec, 3> passed(Vec frequency) const {
        const Vec x = (frequency - low_) * per_width_;
        const auto of = [&](int i) { return min(max(x - start_[i], Vec(0)), Vec(size_[i])); };
        return {of(0), of(1), of(2)};
    }

    double low_, per_width_;
    std::array<double, 3> start_, size_, per_size_;
    Both<double> height_;
};

// A row of ascending frequencies, followed by at least a vector of spare ones.
class FrequencyRow {
  public:
    explicit FrequencyRow(std::span<const double> ascending) : ascending_(ascending) {}

    // Calls `use(index, wanted, frequencies)` for vectors that cover a range, and returns the index
    // of the first frequency after them. Vectors start at multiples of their size, because a load
    // that straddles two recent stores is slow.
    template <class Use>
    [[gnu::always_inline]] std::size_t for_each_vector(double low, double high, Use use) {
        const std::size_t size = ascending_.size(), first = count_below(ascending_, low);
        if (++work_ > 100'000) checkpoint(), work_ = 0;
        if (first == size || ascending_[first] >= high) return first;
        std::size_t i = first / lanes * lanes;
        for (; i < size && ascending_[i] < high; i += lanes, ++work_)
            use(i, lanes_before(i, size), load(&ascending_[i]));
        return std::min(i, size);
    }

  private:
    std::span<const double> ascending_;
    std::size_t work_ = 0;
};

template <Quantity Wanted>
void add_shapes(const Mesh& mesh, Accumulator& sums) {
    constexpr bool is_density = Wanted == Quantity::density;
    FrequencyRow row(sums.frequencies());
    double* value = sums.value.data();
    for (const Polyline& shape : mesh.polylines.shapes) {
        const Triangles triangles(shape);
        const Both<double> power = shape.power;
        const auto add = [&](std::size_t i, Mask wanted, Vec frequency) {
            const Both<Vec> each =
                is_density ? triangles.density(frequency) : triangles.distribution(frequency);
            add_to(value + i, wanted, max(power[0] * each[0] + power[1] * each[1], Vec(0)));
        };
        const std::size_t end = row.for_each_vector(shape.low, shape.low + shape.width, add);
        if (!is_density) sums.step[end] += power[0] + power[1];
    }
    for (const GaussianNodes& shape : mesh.gaussians.shapes) {
        GaussianNodes::Row per_deviation;
        double total = 0;
        for (std::size_t k = 0; k < nodes_per_patch; ++k)
            per_deviation[k] = 1 / shape.deviation[k], total += shape.power[k];
        const auto add = [&, reach = mesh.reach](std::size_t i, Mask wanted, Vec frequency) {
            Vec sum(0);
            for (std::size_t k = 0; k < nodes_per_patch; ++k) {
                const Normal normal((frequency - shape.mean[k]) * per_deviation[k], reach);
                sum += shape.power[k] *
                       (is_density ? per_deviation[k] * normal.density : normal.distribution);
            }
            add_to(value + i, wanted, sum);
        };
        const std::size_t end = row.for_each_vector(shape.low, shape.high, add);
        if (!is_density) sums.step[end] += total;
    }
}

// Adds the transform of a density that is linear from `start` to `end`.
[[gnu::always_inline]] inline void add_segment(Both<double> start, Both<double> end, double low,
                                               double width, Vec lag, Both<Vec>& sum) {
    const double half = (end[0] - start[0]) / 2, centre = low + width * (start[0] + half);
    const Vec turns = max(abs(lag) * (width * half), Vec(1e-9));
    const auto [cosine, sine] = phasors(turns);
    const Vec per_angle = 1.0 / (2 * std::numbers::pi * turns), sinc = sine * per_angle;
    const Vec even = half * (end[1] + start[1]) * sinc;
    const Vec odd = half * (end[1] - start[1]) * (sinc - cosine) * copysign(per_angle, lag);
    const auto [real, imaginary] = phasors(centre * lag);
    sum = {sum[0] + even * real - odd * imaginary, sum[1] + even * imaginary + odd * real};
}

Both<Vec> transform(const Mesh& mesh, Vec lag) {
    Both<Vec> sum{Vec(0), Vec(0)};
    for (const auto& [low, width, corner, power] : mesh.polylines.shapes) {
        // Each point is a share of the width and the density per such share.
        const Both<double> first{corner[0], 2 * power[0] / corner[1]};
        const Both<double> second{corner[1], 2 * power[1] / (1 - corner[0])};
        add_segment({0, 0}, first, low, width, lag, sum);
        add_segment(first, second, low, width, lag, sum);
        add_segment(second, {1, 0}, low, width, lag, sum);
    }
    for (const GaussianNodes& shape : mesh.gaussians.shapes) {
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            const Vec decay = min(abs(2 * std::numbers::pi * shape.deviation[k] * lag), Vec(30));
            const Vec size = shape.power[k] * exponential<8>(-0.5 * decay * decay);
            const auto [real, imaginary] = phasors(shape.mean[k] * lag);
            sum = {sum[0] + size * real, sum[1] + size * imaginary};
        }
    }
    return sum;
}

// What one parameter does at each node of a vector of patches.
struct NodeRates {
    NodeRow power;             // ∂w/∂θ
    NodeRow shift, deviation;  // w ∂F/∂θ, and the same of the deviation's size

    void set(const AreaRate& rate, const Nodes& nodes) {
        const PathRow& paths = nodes.paths;
        const auto& [value, origin, gradient] = rate.log_density;
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            const auto along = [&](int i, Point way) {
                return way.x * paths.x[i][k] + way.y * paths.y[i][k];
            };
            const Vec growth = value + gradient.x * (nodes.x[k] - origin.x) +
                               gradient.y * (nodes.y[k] - origin.y) -
                               rate.turn[0] * paths.slope[0][k] - rate.turn[1] * paths.slope[1][k] -
                               rate.exponent * paths.log_path[k];
            power[k] = nodes.power[k] * growth;
            shift[k] = nodes.power[k] * (along(0, rate.shift[0]) + along(1, rate.shift[1]));
            deviation[k] = (nodes.power[k] * (along(0, rate.spread) + along(1, rate.spread))) ^
                           bitofsign(nodes.deviation[k]);
        }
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
          node_rates_(rates.size()),
          steps_(rates.size() * (size_ + 1)) {}

    template <class Shape>
    void add(const Shaped<Shape>& list, std::uint32_t first_surface, std::uint32_t end_surface) {
        const auto place = [&](std::uint32_t surface) {
            const auto found = std::ranges::lower_bound(list.patches, surface, {}, &Patch::surface);
            return static_cast<std::size_t>(found - list.patches.begin());
        };
        const std::size_t start = place(first_surface), count = place(end_surface) - start;
        const auto add_vector = [&](std::size_t first, const Nodes& nodes) {
            for (std::size_t j = 0; j < rates_.size(); ++j) node_rates_[j].set(rates_[j], nodes);
            add(nodes,
                std::span(list.shapes).subspan(start + first, std::min(lanes, count - first)));
        };
        for_each_nodes(patches_.scene(), std::span(list.patches).subspan(start, count), add_vector);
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
    // A spread that is too narrow for Gaussians has no effect to first order.
    void add(const Nodes& nodes, std::span<const Polyline> shapes) {
        std::array<std::array<double, lanes>, 4> numbers{};
        for (std::size_t lane = 0; lane < shapes.size(); ++lane) {
            numbers[0][lane] = shapes[lane].low, numbers[1][lane] = 1 / shapes[lane].width;
            numbers[2][lane] = shapes[lane].corner[0], numbers[3][lane] = shapes[lane].corner[1];
        }
        const Vec low = load(numbers[0].data()), per_width = load(numbers[1].data());
        const Both<Vec> corner{load(numbers[2].data()), load(numbers[3].data())};
        // The first two nodes of each row are replaced by the two triangles.
        for (NodeRates& each : node_rates_) {
            for (NodeRow* row : {&each.power, &each.shift}) {
                Vec moment(0);
                for (std::size_t k = 0; k < nodes_per_patch; ++k)
                    moment += (*row)[k] * (nodes.shift[k] - low);
                const Both<Vec> parts = Polyline::divide(sum_of(*row), moment * per_width, corner);
                (*row)[0] = parts[0], (*row)[1] = parts[1];
            }
        }
        for (std::size_t lane = 0; lane < shapes.size(); ++lane) {
            const Polyline& shape = shapes[lane];
            const Triangles triangles(shape);
            const auto add_vector = [&](std::size_t i, Mask wanted, Vec frequency) {
                const Both<Vec> below = triangles.distribution(frequency),
                                at = triangles.density(frequency);
                for (std::size_t j = 0; j < rates_.size(); ++j) {
                    const NodeRates& own = node_rates_[j];
                    const auto of = [&](std::size_t k) {
                        return lane_of(own.power[k], lane) * below[k] -
                               lane_of(own.shift[k], lane) * at[k];
                    };
                    add_to(rates_[j].row + i, wanted, of(0) + of(1));
                }
            };
            add_steps(row_.for_each_vector(shape.low, shape.low + shape.width, add_vector), lane,
                      2);
        }
    }

    // With z = (ν − F)/σ, a node's distribution w Φ(z) changes by Φ dw − w φ(z) (dF + z dσ)/σ.
    void add(const Nodes& /*nodes*/, std::span<const GaussianNodes> shapes) {
        const double reach = patches_.mesh().reach;
        for (std::size_t lane = 0; lane < shapes.size(); ++lane) {
            const GaussianNodes& shape = shapes[lane];
            GaussianNodes::Row per_deviation;
            for (std::size_t k = 0; k < nodes_per_patch; ++k)
                per_deviation[k] = 1 / shape.deviation[k];
            const auto add_vector = [&](std::size_t i, Mask wanted, Vec frequency) {
                NodeRow below, at, tilted;
                for (std::size_t k = 0; k < nodes_per_patch; ++k) {
                    const Vec z = (frequency - shape.mean[k]) * per_deviation[k];
                    const Normal normal(z, reach);
                    below[k] = normal.distribution, at[k] = normal.density * per_deviation[k];
                    tilted[k] = at[k] * clip(z, Vec(-reach), Vec(reach));
                }
                for (std::size_t j = 0; j < rates_.size(); ++j) {
                    const auto sum = [&](const NodeRow& factors, const NodeRow& terms) {
                        Vec total(0);
                        for (std::size_t k = 0; k < nodes_per_patch; ++k)
                            total += lane_of(factors[k], lane) * terms[k];
                        return total;
                    };
                    const NodeRates& own = node_rates_[j];
                    add_to(rates_[j].row + i, wanted,
                           sum(own.power, below) - sum(own.shift, at) - sum(own.deviation, tilted));
                }
            };
            add_steps(row_.for_each_vector(shape.low, shape.high, add_vector), lane,
                      nodes_per_patch);
        }
    }

    void add_steps(std::size_t index, std::size_t lane, std::size_t nodes) {
        for (std::size_t j = 0; j < rates_.size(); ++j) {
            double total = 0;
            for (std::size_t k = 0; k < nodes; ++k) total += lane_of(node_rates_[j].power[k], lane);
            steps_[index * rates_.size() + j] += total;
        }
    }

    const Patches& patches_;
    FrequencyRow row_;
    std::size_t size_;
    std::span<const AreaRate> rates_;
    std::vector<NodeRates> node_rates_;
    std::vector<double> steps_;  // [frequency][rate], as Accumulator::step
};

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void PatchKernels<Set>::add(const Mesh& mesh, Accumulator& sums) {
    if (sums.quantity == Quantity::density)
        return RSSDPSD_SET::add_shapes<Quantity::density>(mesh, sums);
    RSSDPSD_SET::add_shapes<Quantity::distribution>(mesh, sums);
}

template <InstructionSet Set>
void PatchKernels<Set>::add_transform(const Mesh& mesh, std::span<const double> lags,
                                      std::span<std::complex<double>> sums) {
    using namespace RSSDPSD_SET;
    for (std::size_t first = 0; first < lags.size(); first += lanes) {
        if (first > 0) checkpoint();
        const std::size_t count = std::min(lanes, lags.size() - first);
        std::array<double, lanes> some{};
        std::copy_n(&lags[first], count, some.begin());
        const auto [real, imaginary] = transform(mesh, load(some.data()));
        for (std::size_t i = 0; i < count; ++i)
            sums[first + i] += std::complex(real.get(i), imaginary.get(i));
    }
}

template <InstructionSet Set>
void PatchKernels<Set>::add_rates(const Patches& patches, std::span<const double> ascending,
                                  std::span<const AreaRate> rates, std::uint32_t first_surface,
                                  std::uint32_t end_surface) {
    RSSDPSD_SET::RateSums sums(patches, ascending, rates);
    sums.add(patches.mesh().polylines, first_surface, end_surface);
    sums.add(patches.mesh().gaussians, first_surface, end_surface);
    sums.settle_steps();
}

template void PatchKernels<RSSDPSD_SET::compiled_set>::add(const Mesh&, Accumulator&);
template void PatchKernels<RSSDPSD_SET::compiled_set>::add_transform(
    const Mesh&, std::span<const double>, std::span<std::complex<double>>);
template void PatchKernels<RSSDPSD_SET::compiled_set>::add_rates(const Patches&,
                                                                 std::span<const double>,
                                                                 std::span<const AreaRate>,
                                                                 std::uint32_t, std::uint32_t);

}  // namespace rssdpsd
