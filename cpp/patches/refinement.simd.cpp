// Divides patches until the shape of each one's spectrum is close enough to the truth.
//
// The patches' errors in the distribution have no common sign, so they add as squares. If each is
// within rtol √(its power × all the power), their sum is within rtol of all the power.
#include "patches/covering.hpp"
#include "patches/nodes.hpp"
#include "patches/patches.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// A level curve crosses only some of the patches, which allows each this much more. The value keeps
// the worst error below rtol in tests/spectrum/test_patches.py.
constexpr double allowance = 1.0;
// A patch whose shifts span this many deviations of its speed has a polyline, and else Gaussians.
constexpr double widest_for_gaussians = 24;
constexpr std::size_t most_patches = 400'000;
constexpr int most_rounds = 60, most_parts = 6;
// Keeps a polyline's segments from vanishing, as a share of its width.
constexpr double shortest_segment = 1e-9;

// The largest error in the distribution of a patch, over its power.
struct ShapeError {
    Vec total;
    Both<Vec> of_side;  // in any unit: which side to divide
};

void order(Vec& a, Vec& b) { std::tie(a, b) = std::pair{min(a, b), max(a, b)}; }

// The polylines of a vector of patches.
struct PolylineFit {
    Vec low, width, upper_share, deviation;
    Both<Vec> corner;
    Vec mismatch;

    PolylineFit(const Nodes& nodes, const NodeRow& share, bool has_spread) {
        auto [a, b, c, d] = nodes.corner_shift;
        order(a, b), order(c, d), order(a, c), order(b, d), order(b, c);
        Vec variance(0);
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            a = min(a, nodes.shift[k]), d = max(d, nodes.shift[k]);
            variance += share[k] * nodes.deviation[k] * nodes.deviation[k];
        }
        deviation = Vec(0);
        if (has_spread) {
            // A ramp of width r has the variance r²/12.
            deviation = sqrt(variance);
            const auto widen = [&](Vec& from, Vec& to) {
                const Vec more =
                    0.5 * (sqrt((to - from) * (to - from) + 12.0 * variance) - (to - from));
                from -= more, to += more;
            };
            widen(a, b), widen(c, d), order(a, c), order(b, d), order(b, c);
        }
        low = a, width = max(d - a, 4e-16 * nodes.shift_scale + 1e-290);
        const Vec per_width = 1.0 / width;
        corner[0] = clip((b - a) * per_width, Vec(shortest_segment), Vec(1 - 2 * shortest_segment));
        corner[1] =
            min(max((c - a) * per_width, corner[0] + shortest_segment), Vec(1 - shortest_segment));
        compare_moments(nodes, share, per_width);
    }

  private:
    // With x from -1 to 1 over the width, a misfit m in the mean of the Legendre polynomial P_k(x)
    // moves the distribution by up to about m/2.
    void compare_moments(const Nodes& nodes, const NodeRow& share, Vec per_width) {
        std::array<Vec, 3> found{Vec(0), Vec(0), Vec(0)};
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            const Vec x = (nodes.shift[k] - low) * (per_width + per_width) - 1.0;
            const Vec sigma = nodes.deviation[k] * (per_width + per_width);
            const Vec square = x * x + sigma * sigma;
            found[0] += share[k] * x;
            found[1] += share[k] * square;
            found[2] += share[k] * x * (square + 2.0 * sigma * sigma);
        }
        upper_share =
            clip(Polyline::divide(Vec(1), 0.5 * found[0] + 0.5, corner)[1], Vec(0), Vec(1));
        // A triangle's k-th moment is 2/((k + 1)(k + 2)) times the sum of all products of k
        // corners. The two triangles share b and c, and end at -1 and at 1.
        const Vec b = 2.0 * corner[0] - 1.0, c = 2.0 * corner[1] - 1.0,
                  end = 2.0 * upper_share - 1.0;
        const Vec one = b + c, two = b * b + c * one, three = b * b * b + c * two;
        const Vec first = found[0] - (one + end) * (1.0 / 3);
        const Vec second = found[1] - (two + end * one + 1.0) * (1.0 / 6);
        const Vec third = found[2] - (three + end * two + one + end) * 0.1;
        mismatch = 0.75 * (abs(first) + abs(second)) + 1.25 * abs(third);
    }
};

// The linear and quadratic Legendre coefficients of the power along each side, over its mean.
struct PowerTrend {
    Both<Vec> linear, quadratic;

    explicit PowerTrend(const NodeRow& share) {
        for (const std::size_t side : {0, 1}) {
            const std::size_t next = side == 0 ? 3 : 1, last = side == 0 ? 2 : 6;
            const Vec start = share[0] + share[next] + share[2 * next];
            const Vec end = share[last] + share[last + next] + share[last + 2 * next];
            linear[side] = (3 * outer_node) * abs(end - start);
            quadratic[side] = 4.5 * (start + end) - 2.5;
        }
    }

    // The rule integrates a linear or exponential trend well. What is left may be an antenna's
    // kink, of which it misses about a twentieth.
    [[nodiscard]] Vec error(int side) const {
        const Vec of_exponential = linear[side] * linear[side] * (1.0 / 3);
        return 0.05 * min(abs(quadratic[side]), abs(quadratic[side] - of_exponential));
    }
};

ShapeError error_of_polylines(const Nodes& nodes, const PolylineFit& fit, const Variation& shift,
                              const PowerTrend& trend) {
    const Vec per_width = 1.0 / fit.width, blur = fit.deviation * per_width;
    // A ramp is not the edge of a Gaussian. Neighbouring ramps cancel most of the difference.
    const Vec total = fit.mismatch + blur * (0.01 + 0.7 * blur);
    ShapeError error{select(fit.width > 1e-13 * nodes.shift_scale + 1e-280, total, Vec(0)), {}};
    for (const int side : {0, 1}) {
        const Vec part = 2.0 * shift.linear[side] * per_width + 0.15;
        const Vec bend = (6.0 * shift.quadratic[side] + 2.0 * shift.twist) * per_width +
                         part * (nodes.relative_size[side] + trend.linear[side]);
        error.of_side[side] = bend * bend;
    }
    return error;
}

// Three Gauss nodes integrate a normal distribution function over h deviations with an error of
// 1.1e-6 h⁶, and never of much more than a seventh.
ShapeError error_of_gaussians(const Nodes& nodes, Vec deviation, const Variation& shift,
                              const PowerTrend& trend) {
    const Variation change(nodes.deviation);
    const Vec per_deviation = 1.0 / (deviation + 1e-290);
    ShapeError error{Vec(0), {}};
    for (const int side : {0, 1}) {
        const Vec h =
            min((shift.range(side) + 3.0 * change.range(side)) * per_deviation, Vec(1e3)) +
            trend.linear[side] + nodes.relative_size[side];
        error.of_side[side] = h * h;
        error.total += 1.1e-6 * (h * h) * (h * h) * (h * h);
    }
    error.total = 0.14 * error.total / (0.14 + error.total);
    return error;
}

// A patch with both shapes of its spectrum, of which one is chosen.
struct Candidates {
    std::array<double, lanes> power, error, low, width, upper_share, is_gaussian;
    Both<std::array<double, lanes>> corner, of_side;

    Candidates(const PatchScene& scene, const Nodes& nodes) {
        const Vec total = sum_of(nodes.power), per_total = 1.0 / (total + 1e-300);
        NodeRow share;
        for (std::size_t k = 0; k < nodes_per_patch; ++k) share[k] = nodes.power[k] * per_total;
        const PolylineFit fit(nodes, share, scene.has_spread);
        const Variation shift(nodes.shift);
        const PowerTrend trend(share);
        ShapeError shape = error_of_polylines(nodes, fit, shift, trend);
        const Mask gaussian = fit.width < widest_for_gaussians * fit.deviation;
        if (any(gaussian)) {
            const ShapeError other = error_of_gaussians(nodes, fit.deviation, shift, trend);
            shape.total = select(gaussian, other.total, shape.total);
            for (const int side : {0, 1})
                shape.of_side[side] = select(gaussian, other.of_side[side], shape.of_side[side]);
        }
        const Vec per_unit = shape.total / (shape.of_side[0] + shape.of_side[1] + 1e-300);
        Vec sum(0);
        for (const int side : {0, 1}) {
            // Nothing is known of a patch that may hold a vehicle.
            const Vec own = select(nodes.relative_size[side] > 1.1 * largest_relative_size, Vec(1),
                                   shape.of_side[side] * per_unit + trend.error(side));
            store(of_side[side].data(), own);
            store(corner[side].data(), fit.corner[side]);
            sum += own;
        }
        store(power.data(), total), store(error.data(), sum);
        store(low.data(), fit.low), store(width.data(), fit.width);
        store(upper_share.data(), fit.upper_share);
        store(is_gaussian.data(), select(gaussian, Vec(1), Vec(0)));
    }
};

class Refinement {
  public:
    Refinement(const PatchScene& scene, double rtol, Mesh& mesh)
        : scene_(scene), rtol_(rtol), mesh_(mesh) {}

    void run(std::vector<Patch> patches, double least_power) {
        double power = 0;
        for_each_nodes(scene_, patches, [&](std::size_t /*first*/, const Nodes& nodes) {
            const Vec size = max(nodes.relative_size[0], nodes.relative_size[1]);
            power += reduce_add(select(size < 1.0, sum_of(nodes.power), Vec(0)));
        });
        for (int round = 0; !patches.empty(); ++round) {
            root_allowed_ =
                allowance * rtol_ * std::sqrt(std::max({power, least_power, mesh_.power}));
            is_last_round_ = round == most_rounds;
            for_each_nodes(scene_, patches, [&](std::size_t first, const Nodes& nodes) {
                const Candidates found(scene_, nodes);
                for (std::size_t lane = 0; lane < lanes && first + lane < patches.size(); ++lane)
                    settle(patches[first + lane], nodes, found, lane);
            });
            std::swap(patches, next_);
            next_.clear();
        }
        mesh_.error = std::sqrt(mesh_.error) * std::sqrt(root_allowed_);
    }

  private:
    void settle(const Patch& patch, const Nodes& nodes, const Candidates& found, std::size_t lane) {
        const double power = found.power[lane];
        if (!(power > 0)) return;
        const double excess = found.error[lane] * std::sqrt(power) / root_allowed_;
        if (excess > 1) {
            const Both<int> counts = parts_for({found.of_side[0][lane], found.of_side[1][lane]},
                                               excess, found.is_gaussian[lane] != 0);
            if (can_divide(patch, counts)) {
                made_ += static_cast<std::size_t>(counts[0] * counts[1]) - 1;
                return patch.append_parts(counts, next_);
            }
            const double error = std::min(found.error[lane], 1.0) * power;
            mesh_.error += error / root_allowed_ * error;
        }
        mesh_.power += power;
        if (found.is_gaussian[lane] != 0) return keep_gaussians(patch, nodes, lane);
        const double upper = power * found.upper_share[lane];
        mesh_.polylines.patches.push_back(patch);
        mesh_.polylines.shapes.push_back({found.low[lane],
                                          found.width[lane],
                                          {found.corner[0][lane], found.corner[1][lane]},
                                          {power - upper, upper}});
    }

    // The fewest parts that should each pass. A side's error falls as the square of its length with
    // a polyline, and faster with Gaussians.
    static Both<int> parts_for(Both<double> of_side, double excess, bool is_gaussian) {
        static constexpr std::array<double, most_parts + 1> per_root{0,   1,      0.7071, 0.5774,
                                                                     0.5, 0.4472, 0.4082};
        const double aim = 0.8 * (of_side[0] + of_side[1]) / excess;
        Both<int> counts{1, 1};
        while (true) {
            const int side = of_side[0] >= of_side[1] ? 0 : 1;
            if (counts[side] == most_parts) return counts;
            const double ratio =
                per_root[counts[side] + 1] * per_root[counts[side] + 1] * counts[side];
            ++counts[side];
            of_side[side] *= is_gaussian ? ratio * ratio * ratio * ratio : ratio * ratio;
            if ((of_side[0] + of_side[1]) * per_root[counts[0]] * per_root[counts[1]] <= aim)
                return counts;
        }
    }

    [[nodiscard]] bool can_divide(const Patch& patch, Both<int> counts) const {
        const double size = (counts[0] > 1 ? dot(patch.along, patch.along) : 0) +
                            (counts[1] > 1 ? dot(patch.across, patch.across) : 0);
        // Rounding would be all that tells smaller parts apart.
        const bool is_resolved = size > 1e-28 * dot(patch.centre, patch.centre) + 1e-32;
        return is_resolved && !is_last_round_ && made_ < most_patches;
    }

    void keep_gaussians(const Patch& patch, const Nodes& nodes, std::size_t lane) {
        GaussianNodes shape{HUGE_VAL, -HUGE_VAL, {}, {}, {}};
        const double narrowest = 1e-15 * lane_of(nodes.shift_scale, lane);
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            shape.power[k] = lane_of(nodes.power[k], lane);
            shape.mean[k] = lane_of(nodes.shift[k], lane);
            shape.deviation[k] = std::max(std::abs(lane_of(nodes.deviation[k], lane)), narrowest);
            shape.low = std::min(shape.low, shape.mean[k] - mesh_.reach * shape.deviation[k]);
            shape.high = std::max(shape.high, shape.mean[k] + mesh_.reach * shape.deviation[k]);
        }
        mesh_.gaussians.patches.push_back(patch);
        mesh_.gaussians.shapes.push_back(shape);
    }

    const PatchScene& scene_;
    double rtol_;
    Mesh& mesh_;
    std::vector<Patch> next_;
    double root_allowed_ = 0;  // a patch's error may be this times the root of its power
    std::size_t made_ = 0;
    bool is_last_round_ = false;
};

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void PatchKernels<Set>::refine(const PatchScene& scene, std::vector<Patch> patches, double rtol,
                               double least_power, Mesh& mesh) {
    RSSDPSD_SET::Refinement(scene, rtol, mesh).run(std::move(patches), least_power);
}

template void PatchKernels<RSSDPSD_SET::compiled_set>::refine(const PatchScene&, std::vector<Patch>,
                                                              double, double, Mesh&);

}  // namespace rssdpsd
