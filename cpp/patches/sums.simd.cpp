// Sums the shapes of a mesh at a row of frequencies or lags.
#include "numerics/gauss.hpp"
#include "patches/frequency_row.hpp"
#include "patches/nodes.hpp"
#include "patches/patches.hpp"
#include "patches/trapezoid.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

template <Quantity Wanted>
void add_shapes(const Mesh& mesh, Accumulator& sums) {
    constexpr bool is_density = Wanted == Quantity::density;
    FrequencyRow row(sums.frequencies());
    double* value = sums.value.data();
    for (const TrapezoidShape& shape : mesh.trapezoids.shapes) {
        const TrapezoidBasis basis(shape);
        const auto add = [&, cubic = shape.cubic, power = shape.power](std::size_t i, Mask wanted,
                                                                       Vec frequency) {
            const Cubic of = is_density ? basis.density(frequency) : basis.distribution(frequency);
            const Vec sum =
                (cubic[0] * of[0] + cubic[1] * of[1]) + (cubic[2] * of[2] + cubic[3] * of[3]);
            add_to(value + i, wanted, power * max(sum, Vec(0)));
        };
        const std::size_t end = row.for_each_vector(shape.low, shape.low + shape.width, add);
        if (!is_density) sums.step[end] += shape.power;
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

// A sum of phasors for each vector of lags.
using Phasors = std::span<Both<Vec>>;

// Adds the transform of a shape between two of its corners, where the trapezoid is linear. With
// that range as -1 to 1, the transform of the Legendre polynomial P_k is i^k times the spherical
// Bessel function j_k. The terms beyond P_2 are within the shape's own error.
void add_segment(const TrapezoidShape& shape, Both<double> x, Both<double> height,
                 std::span<const Vec> lags, Phasors sums) {
    const GaussRule& rule = gauss_legendre(4);
    std::array<double, 3> legendre{};
    for (std::size_t i = 0; i < 4; ++i) {
        const double t = rule.node[i], u = 2 * t - 1, at = x[0] + t * (x[1] - x[0]);
        const auto& [p, q, r, s] = shape.cubic;
        const double power = rule.weight[i] * (x[1] - x[0]) * shape.power *
                             (height[0] + t * (height[1] - height[0])) *
                             (p + at * (q + at * (r + at * s)));
        legendre = {legendre[0] + power, legendre[1] + 3 * u * power,
                    legendre[2] + 2.5 * (3 * u * u - 1) * power};
    }
    const double half = shape.width * (x[1] - x[0]) / 2,
                 centre = shape.low + shape.width * x[0] + half;
    for (std::size_t n = 0; n < lags.size(); ++n) {
        const Vec turns = max(lags[n] * half, Vec(1e-9)), angle = 2 * std::numbers::pi * turns;
        const auto [cosine, sine] = phasors(turns);
        const Vec per_angle = 1.0 / angle, j0 = sine * per_angle, j1 = (j0 - cosine) * per_angle;
        const Vec j2 = select(angle < 0.01, angle * angle * (1.0 / 15), 3.0 * j1 * per_angle - j0);
        const Vec even = legendre[0] * j0 - legendre[2] * j2, odd = legendre[1] * j1;
        const auto [real, imaginary] = phasors(centre * lags[n]);
        sums[n] = {sums[n][0] + even * real - odd * imaginary,
                   sums[n][1] + even * imaginary + odd * real};
    }
}

void add_transforms(const Mesh& mesh, std::span<const Vec> lags, Phasors sums) {
    for (const TrapezoidShape& shape : mesh.trapezoids.shapes) {
        add_segment(shape, {0, shape.corner[0]}, {0, 1}, lags, sums);
        add_segment(shape, shape.corner, {1, 1}, lags, sums);
        add_segment(shape, {shape.corner[1], 1}, {1, 0}, lags, sums);
    }
    for (const GaussianNodes& shape : mesh.gaussians.shapes) {
        for (std::size_t n = 0; n < lags.size(); ++n) {
            for (std::size_t k = 0; k < nodes_per_patch; ++k) {
                const Vec decay = min(2 * std::numbers::pi * shape.deviation[k] * lags[n], Vec(30));
                const Vec size = shape.power[k] * exponential<8>(-0.5 * decay * decay);
                const auto [real, imaginary] = phasors(shape.mean[k] * lags[n]);
                sums[n] = {sums[n][0] + size * real, sums[n][1] + size * imaginary};
            }
        }
    }
}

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
    constexpr std::size_t most = 8;  // vectors of lags that share the work on each shape
    for (std::size_t first = 0; first < lags.size(); first += most * lanes) {
        if (first > 0) checkpoint();
        const std::size_t count = std::min(most * lanes, lags.size() - first),
                          vectors = (count + lanes - 1) / lanes;
        std::array<double, most * lanes> numbers{};
        std::copy_n(&lags[first], count, numbers.begin());
        std::array<Vec, most> some;
        std::array<Both<Vec>, most> found;
        for (std::size_t n = 0; n < most; ++n)
            some[n] = load(&numbers[n * lanes]), found[n] = {Vec(0), Vec(0)};
        add_transforms(mesh, {some.data(), vectors}, {found.data(), vectors});
        for (std::size_t i = 0; i < count; ++i) {
            const auto& [real, imaginary] = found[i / lanes];
            sums[first + i] +=
                std::complex(lane_of(real, i % lanes), lane_of(imaginary, i % lanes));
        }
    }
}

template void PatchKernels<RSSDPSD_SET::compiled_set>::add(const Mesh&, Accumulator&);
template void PatchKernels<RSSDPSD_SET::compiled_set>::add_transform(
    const Mesh&, std::span<const double>, std::span<std::complex<double>>);

}  // namespace rssdpsd
