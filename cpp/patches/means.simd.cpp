// Means over the patches' Gauss nodes, of quantities that are smooth on the surface.
#include "patches/nodes.hpp"
#include "patches/patches.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// Three Gauss nodes integrate a phasor over θ radians with an error of θ⁶ over this.
constexpr double phase_error_scale = 2'016'000;
// The most parts that all patches together are divided into, to follow a phase.
constexpr double most_parts = 1e6;

Moments moments_of(const NodeRow& power, const NodeRow& values, const NodeRow* deviation) {
    const double centre = lane_of(values[4], 0);
    Vec first(0), second(0);
    for (std::size_t k = 0; k < nodes_per_patch; ++k) {
        const Vec offset = values[k] - centre,
                  sigma = deviation != nullptr ? (*deviation)[k] : Vec(0);
        first += power[k] * offset;
        second += power[k] * (offset * offset + sigma * sigma);
    }
    return Moments::about(centre, reduce_add(sum_of(power)), reduce_add(first), reduce_add(second));
}

// For each patch, the most that any look's phase changes along each side, in radians.
void append_phase_ranges(const PatchScene& scene, std::span<const Patch> patches,
                         std::span<const Displacement> looks, std::vector<Both<double>>& ranges) {
    double lag = 0, per_metre = 0;
    Both<double> offset{};
    for (const Displacement& look : looks) {
        lag = std::max(lag, std::abs(look.lag));
        per_metre = std::max(per_metre, std::abs(look.per_metre));
        for (const int i : {0, 1}) offset[i] = std::max(offset[i], length(look.offset[i]));
    }
    for_each_nodes(scene, patches, [&](std::size_t first, const Nodes& nodes) {
        Both<Vec> turns{Vec(0), Vec(0)};
        const auto add = [&](std::span<const Vec> row, double scale) {
            const Variation variation(row);
            for (const int side : {0, 1}) turns[side] += scale * variation.range(side);
        };
        add(nodes.shift, lag), add(nodes.deviation, lag), add(nodes.excess, per_metre);
        for (const int i : {0, 1})
            add(nodes.paths.x[i], offset[i]), add(nodes.paths.y[i], offset[i]);
        for (std::size_t lane = 0; lane < lanes && first + lane < patches.size(); ++lane) {
            ranges.push_back({2 * std::numbers::pi * lane_of(turns[0], lane),
                              2 * std::numbers::pi * lane_of(turns[1], lane)});
        }
    });
}

void add_phasors(const PatchScene& scene, std::span<const Patch> patches,
                 std::span<const Displacement> looks, std::span<std::complex<double>> sums) {
    for_each_nodes(scene, patches, [&](std::size_t /*first*/, const Nodes& nodes) {
        for (std::size_t j = 0; j < looks.size(); ++j) {
            const auto& [lag, per_metre, offset] = looks[j];
            Vec real(0), imaginary(0);
            for (std::size_t k = 0; k < nodes_per_patch; ++k) {
                Vec turns = lag * nodes.shift[k] - per_metre * nodes.excess[k],
                    size = nodes.power[k];
                for (const int i : {0, 1})
                    turns += offset[i].x * nodes.paths.x[i][k] + offset[i].y * nodes.paths.y[i][k];
                if (scene.has_spread) {
                    const Vec decay =
                        min(abs(2 * std::numbers::pi * lag * nodes.deviation[k]), Vec(30));
                    size *= exponential<8>(-0.5 * decay * decay);
                }
                const auto [cosine, sine] = phasors(turns);
                real += size * cosine, imaginary += size * sine;
            }
            sums[j] += std::complex(reduce_add(real), reduce_add(imaginary));
        }
    });
}

double parts_for(double range, double step) { return std::floor(range / step) + 1; }

// The longest phase that one part may span: as the tolerance asks, or as the count allows.
double longest_phase(std::span<const Both<double>> ranges, double wanted) {
    for (double step = wanted;; step *= 1.2) {
        double more = 0;
        for (const Both<double>& range : ranges)
            more += parts_for(range[0], step) * parts_for(range[1], step) - 1;
        if (!(more > most_parts)) return step;
    }
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
PathMoments PatchKernels<Set>::moments(const Patches& patches) {
    using namespace RSSDPSD_SET;
    PathMoments sums;
    for (const auto* list :
         {&patches.mesh().trapezoids.patches, &patches.mesh().gaussians.patches}) {
        for_each_nodes(patches.scene(), *list, [&](std::size_t /*first*/, const Nodes& nodes) {
            sums.shift += moments_of(nodes.power, nodes.shift, &nodes.deviation);
            sums.excess += moments_of(nodes.power, nodes.excess, nullptr);
        });
    }
    return sums;
}

template <InstructionSet Set>
double PatchKernels<Set>::add_correlation(const Patches& patches,
                                          std::span<const Displacement> looks,
                                          std::span<std::complex<double>> sums) {
    using namespace RSSDPSD_SET;
    const Both<const std::vector<Patch>*> lists{&patches.mesh().trapezoids.patches,
                                                &patches.mesh().gaussians.patches};
    std::vector<Both<double>> ranges;
    for (const auto* list : lists) append_phase_ranges(patches.scene(), *list, looks, ranges);
    const double wanted =
        std::min(std::pow(0.1 * patches.rtol() * phase_error_scale, 1.0 / 6), 3.0);
    const double step = longest_phase(ranges, wanted);
    std::vector<Patch> parts;
    const Both<double>* range = ranges.data();
    for (const auto* list : lists) {
        for (const Patch& patch : *list) {
            const Both<int> counts{static_cast<int>(parts_for((*range)[0], step)),
                                   static_cast<int>(parts_for((*range)[1], step))};
            ++range;
            for (int n = 0; n < counts[0] * counts[1]; ++n) {
                parts.push_back(patch.part(n % counts[0], n / counts[0], counts));
                if (parts.size() < 256) continue;
                add_phasors(patches.scene(), parts, looks, sums);
                parts.clear();
                checkpoint();
            }
        }
    }
    add_phasors(patches.scene(), parts, looks, sums);
    const double error = std::min(std::pow(step, 6) / phase_error_scale, 1.0);
    return error > patches.rtol() ? error : 0;
}

template PathMoments PatchKernels<RSSDPSD_SET::compiled_set>::moments(const Patches&);
template double PatchKernels<RSSDPSD_SET::compiled_set>::add_correlation(
    const Patches&, std::span<const Displacement>, std::span<std::complex<double>>);

}  // namespace rssdpsd
