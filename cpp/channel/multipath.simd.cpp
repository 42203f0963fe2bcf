#include "channel/multipath.hpp"

#include <stdexcept>

#include "geometry/fresnel.hpp"
#include "geometry/path_row.hpp"
#include "runtime/scratch.hpp"
#include "simulation/lanes.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

static_assert(row_step % lanes == 0);

[[gnu::always_inline]] inline ComplexVec phasor_of(Vec turns) {
    const auto [cosine, sine] = phasors(turns);
    return {cosine, sine};
}

// A vector of scatterers at one instant.
struct Placed {
    Both<Vec> x, y, z;  // from each vehicle
    Vec power, phase;

    [[nodiscard, gnu::always_inline]] Vec squared_range(int end, Point element = {}) const {
        const Vec dx = x[end] - element.x, dy = y[end] - element.y;
        return dx * dx + dy * dy + z[end] * z[end] + 1e-36;
    }
};

struct Workspace {
    std::vector<Placed> placed;
    std::vector<ComplexVec> of_tx;
};

Placed place(const Blend& blend, const Instant& instant, std::size_t i) {
    Vec x = load(&blend.x[i]), y = load(&blend.y[i]), phase = load(&blend.phase[i]), power(0);
    for (std::size_t k = 0; k < blend.strengths.size(); ++k) {
        power += instant.shares[k] * load(&blend.strengths[k][i]);
    }
    if (blend.has_motion) {
        x += instant.time * load(&blend.velocity_x[i]);
        y += instant.time * load(&blend.velocity_y[i]);
    }
    if (blend.has_spread) {
        const Vec rate = load(&blend.life_rate[i]);
        const Vec age = instant.time * rate + load(&blend.first_age[i]), life = nearbyint(age);
        x += (age - life) * load(&blend.drift_x[i]);
        y += (age - life) * load(&blend.drift_y[i]);
        // A phase that is quadratic in the number of the life does not repeat.
        const Vec step = life * load(&blend.phase_step[i]), turns = life * (step - floor(step));
        phase += turns - floor(turns);
        // The amplitude is a raised cosine, whose square has the mean 1.
        const Vec window = 1.0 + phasors(age)[0];
        power *= select(rate > 0.0, window * window * (2.0 / 3), Vec(1));
    }
    const auto& [tx, rx] = instant.antenna;
    const Vec z = load(&blend.z[i]);
    return {{x - tx.x, x - rx.x}, {y - tx.y, y - rx.y}, {z - tx.z, z - rx.z}, power, phase};
}

// Applies the walls, the path loss and the antennas to up to PathRow::most vectors, the first of
// which holds scatterer `first`, and finds their excess lengths.
void weigh(const ScattererPower& of, const Blend& blend, const Instant& instant, double wavelength,
           std::size_t first, std::span<Placed> placed, double* excess) {
    const double distance = length(instant.antenna[1] - instant.antenna[0]);
    const double per_unit = 1 / of.distance;
    const bool is_weighted = of.weight.loss.exponent != 0 || of.weight.has_antennas();
    PathRow row;
    for (std::size_t k = 0, i = first; k < placed.size(); ++k, i += lanes) {
        Placed& p = placed[k];
        const Both<Vec> square{p.squared_range(0), p.squared_range(1)};
        const Both<Vec> per_range{reciprocal_root(square[0]), reciprocal_root(square[1])};
        const Both<Vec> range{square[0] * per_range[0], square[1] * per_range[1]};
        store(excess + i, max(range[0] + range[1] - distance, Vec(0)));
        if (!is_weighted) continue;
        // No law of loss holds within a wavelength, and it would be infinite at the antenna.
        row.set_ranges(k, of.weight.loss, per_unit * max(range[0], Vec(wavelength)),
                       per_unit * max(range[1], Vec(wavelength)));
        for (const int end : {0, 1}) {
            const Point ahead = instant.ahead[end];
            row.x[end][k] = ahead.x * p.x[end] + ahead.y * p.y[end];
            row.y[end][k] = ahead.x * p.y[end] - ahead.y * p.x[end];
        }
        if (!blend.has_walls) continue;
        const Vec normal_x = load(&blend.normal_x[i]), normal_y = load(&blend.normal_y[i]);
        const auto cosine = [&](int end) {
            return abs(normal_x * p.x[end] + normal_y * p.y[end]) * per_range[end];
        };
        const Vec factor = diffuse_factor(cosine(0), cosine(1), p.z[0] * per_range[0],
                                          load(&blend.permittivity[i]), load(&blend.loss[i]));
        p.power *= select(abs(normal_x) + abs(normal_y) > 0.0, factor, Vec(1));
    }
    if (!is_weighted) return;
    row.weigh(of.weight, placed.size());
    for (std::size_t k = 0; k < placed.size(); ++k) placed[k].power *= row.weight[k];
}

// What turns the scatterers' weights into powers. Without a city they share 1 / (K + 1).
double scale_of(const Scene& scene, const ScattererPower& of, std::span<const Placed> placed) {
    if (scene.city) return of.scale;
    Vec sum(0);
    for (const Placed& each : placed) sum += each.power;
    const double total = reduce_add(sum) * (scene.k_factor + 1);
    if (total > 1e-300) return 1 / total;
    throw std::invalid_argument(
        "no scatterer has any power: the regions are too thin for their coordinates, or the path "
        "loss and antennas leave them none");
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

using namespace RSSDPSD_SET;

template <InstructionSet Set>
void MultipathKernels<Set>::scatter(const Scene& scene, const ScattererPower& power,
                                    const Blend& blend, const Instant& instant, Multipath& paths) {
    auto& [placed, of_tx] = scratch<Workspace>();
    const double per_wavelength = scene.per_wavelength();
    placed.resize(blend.size / lanes);
    for (std::size_t first = 0; first < placed.size(); first += PathRow::most) {
        const std::span some(&placed[first], std::min(PathRow::most, placed.size() - first));
        for (std::size_t k = 0; k < some.size(); ++k) {
            some[k] = place(blend, instant, (first + k) * lanes);
        }
        weigh(power, blend, instant, 1 / per_wavelength, first * lanes, some, paths.excess.data());
    }
    const double scale = scale_of(scene, power, placed);

    // A path's phase is a sum of one term for each end, so pairs need products and no more sines.
    const auto& [from, to] = instant.elements;
    of_tx.resize(from.size());
    for (std::size_t k = 0; k < placed.size(); ++k) {
        const Placed& p = placed[k];
        const auto turns = [&](int end, Point element) {
            return per_wavelength * square_root(p.squared_range(end, element));
        };
        const Vec first = turns(0, from[0]), amplitude = sqrt(scale * p.power);
        for (std::size_t t = 1; t < from.size(); ++t)
            of_tx[t] = phasor_of(first - turns(0, from[t]));
        for (std::size_t r = 0; r < to.size(); ++r) {
            const ComplexVec gain = phasor_of(p.phase - first - turns(1, to[r])) * amplitude;
            Complex* out = &paths.gains[r * from.size() * paths.size + k * lanes];
            gain.write(out);
            for (std::size_t t = 1; t < from.size(); ++t)
                (gain * of_tx[t]).write(out + t * paths.size);
        }
    }
}

template <InstructionSet Set>
void MultipathKernels<Set>::respond(const Multipath& paths, std::span<const double> frequencies,
                                    Complex* out, std::size_t stride) {
    struct Rows {
        std::vector<ComplexVec> gains, turned;
    };
    auto& [gains, turned] = scratch<Rows>();
    gains.resize(paths.gains.size() / lanes);
    turned.resize(paths.size / lanes);
    for (std::size_t i = 0; i < gains.size(); ++i)
        gains[i] = ComplexVec::read(&paths.gains[i * lanes]);
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
        const double per_metre = -frequencies[k] / speed_of_light;
        for (std::size_t i = 0; i < turned.size(); ++i) {
            turned[i] = phasor_of(per_metre * load(&paths.excess[i * lanes]));
        }
        for (std::size_t pair = 0; pair * turned.size() < gains.size(); ++pair) {
            const ComplexVec* own = &gains[pair * turned.size()];
            ComplexVec sum{0.0, 0.0};
            for (std::size_t i = 0; i < turned.size(); ++i) sum = sum + own[i] * turned[i];
            out[pair * stride + k] = {reduce_add(sum.real), reduce_add(sum.imag)};
        }
    }
}

template struct MultipathKernels<compiled_set>;

}  // namespace rssdpsd
