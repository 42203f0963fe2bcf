// Divides patches until the shape of each one's spectrum is close enough to the truth.
//
// The patches' errors in the distribution have no common sign, so they add as squares. If each is
// within rtol √(its power × all the power), their sum is within rtol of all the power.
//
// The constants of the estimates were fitted on 200 random scenes with path loss, antennas and
// lanes, for the fewest patches that keep the worst error of the distribution near rtol and its
// median at a quarter of that. tests/spectrum/test_patches.py holds them to it.
#include "patches/covering.hpp"
#include "patches/nodes.hpp"
#include "patches/patches.hpp"
#include "patches/trapezoid.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// A patch whose shifts span this many deviations of its speed has a trapezoid, and else Gaussians.
constexpr double widest_for_gaussians = 16;
// A spread that is neither wide nor narrow against the shifts needs very many patches. Beyond this
// number the tolerance is relaxed in proportion, but not past the second value.
constexpr double usual_patches = 2000, tightest_for_any_spread = 5e-5;
constexpr std::size_t most_patches = 400'000;
constexpr int most_rounds = 60;
// The most parts that one side is divided into at once. Errors are predicted too roughly for more.
constexpr int most_parts = 4;
// Keeps a trapezoid's ramps from vanishing, as a share of its width.
constexpr double shortest_ramp = 1e-9;

// The largest error in the distribution of a patch, over its power.
struct ShapeError {
    Vec total;
    Both<Vec> of_side;  // in any unit: which side to divide
};

void order(Vec& a, Vec& b) { std::tie(a, b) = std::pair{min(a, b), max(a, b)}; }

// The trapezoids of a vector of patches.
struct TrapezoidFit {
    Vec low, width, per_width;
    Vec deviation{0};  // the RMS over the patch, of the shift by its spread of speeds
    Both<Vec> corner;
    Cubic cubic;
    Vec flattening;  // the share of the cubic's variation that was dropped to keep it positive

    TrapezoidFit(const Nodes& nodes, const NodeRow& share, bool has_spread) {
        auto [a, b, c, d] = nodes.corner_shift;
        order(a, b), order(c, d), order(a, c), order(b, d), order(b, c);
        for (const Vec& shift : nodes.shift) a = min(a, shift), d = max(d, shift);
        if (has_spread) {
            Vec variance(0);
            for (std::size_t k = 0; k < nodes_per_patch; ++k)
                variance += share[k] * nodes.deviation[k] * nodes.deviation[k];
            deviation = sqrt(variance);
            // A ramp of width r has the variance r²/12.
            const auto widen = [&](Vec& from, Vec& to) {
                const Vec more =
                    0.5 * (sqrt((to - from) * (to - from) + 12.0 * variance) - (to - from));
                from -= more, to += more;
            };
            widen(a, b), widen(c, d), order(a, c), order(b, d), order(b, c);
        }
        low = a, width = max(d - a, 4e-16 * nodes.shift_scale + 1e-290), per_width = 1.0 / width;
        const auto x_of = [&](Vec shift) {
            return min(max((shift - low) * per_width, Vec(shortest_ramp)), Vec(1 - shortest_ramp));
        };
        corner = {x_of(b), x_of(c)};
    }

    void match_moments(const Nodes& nodes, const NodeRow& share, bool has_spread) {
        Cubic moments{Vec(1), Vec(0), Vec(0), Vec(0)};
        for (std::size_t k = 0; k < nodes_per_patch; ++k) {
            const Vec x = (nodes.shift[k] - low) * per_width, first = share[k] * x;
            moments[1] += first, moments[2] += first * x, moments[3] += first * (x * x);
            if (!has_spread) continue;
            const Vec sigma = nodes.deviation[k] * per_width;
            moments[2] += share[k] * (sigma * sigma), moments[3] += 3.0 * first * (sigma * sigma);
        }
        const MomentMatcher matcher(corner);
        cubic = matcher.cubic_for(moments);
        // A cubic is at least the least of its Bernstein coefficients.
        const auto [p, q, r, s] = cubic;
        const Vec least =
            min(min(p, p + q * (1.0 / 3)), min(p + (q + q + r) * (1.0 / 3), p + q + r + s));
        const Vec even = 1.0 / matcher.area, dip = max(-least, Vec(0));
        flattening = dip / (even + dip);
        for (Vec& each : cubic) each *= 1.0 - flattening;
        cubic[0] += flattening * even;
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

// The error follows from how much the slope of F changes over the patch. The cubic follows the
// weight far better, and the size stands for the terms that three nodes cannot see.
ShapeError error_of_trapezoids(const Nodes& nodes, const TrapezoidFit& fit, const Variation& shift,
                               const PowerTrend& trend) {
    ShapeError error{};
    for (const int side : {0, 1}) {
        const Vec part = 2.0 * shift.linear[side] * fit.per_width + 0.15;
        const Vec change = (18.0 * shift.quadratic[side] + 2.5 * shift.twist) * fit.per_width +
                           part * (0.3 * nodes.relative_size[side] + 0.15 * trend.linear[side]);
        error.of_side[side] = change * change;
    }
    const Vec square = error.of_side[0] + error.of_side[1];
    // A ramp is not the edge of a Gaussian. Neighbouring ramps cancel most of the difference.
    const Vec spread = fit.deviation * fit.per_width, of_spread = spread * (0.02 + 0.7 * spread);
    const Vec total = 0.005 * sqrt(square) + 0.002 * square + 0.25 * fit.flattening + of_spread;
    error.total = select(fit.width > 1e-13 * nodes.shift_scale + 1e-280, total, Vec(0));
    return error;
}

// Three Gauss nodes integrate a normal distribution function over h deviations with an error of
// at most 1.1e-6 h⁶, and never of much more than a seventh. Here h is an upper bound, and so the
// factor is smaller.
ShapeError error_of_gaussians(const Nodes& nodes, Vec deviation, const Variation& shift,
                              const PowerTrend& trend) {
    const Variation change(nodes.deviation);
    const Vec per_deviation = 1.0 / (deviation + 1e-290);
    ShapeError error{Vec(0), {}};
    for (const int side : {0, 1}) {
        // A deviation that falls to zero on the patch leaves lines far narrower than its RMS.
        const Vec narrowing = min(change.range(side) * per_deviation, Vec(10));
        const Vec h = min(shift.range(side) * per_deviation, Vec(1e3)) +
                      narrowing * (1.0 + narrowing * narrowing) +
                      0.3 * (trend.linear[side] + nodes.relative_size[side]);
        error.of_side[side] = h * h;
        error.total += 5e-8 * (h * h) * (h * h) * (h * h);
    }
    error.total = 0.14 * error.total / (0.14 + error.total);
    return error;
}

// A patch with both shapes of its spectrum, of which one is chosen.
struct Candidates {
    std::array<double, lanes> power, error, low, width, is_gaussian;
    std::array<std::array<double, lanes>, 4> cubic;
    Both<std::array<double, lanes>> corner, of_side;

    Candidates(const PatchScene& scene, const Nodes& nodes) {
        const Vec total = sum_of(nodes.power), per_total = 1.0 / (total + 1e-300);
        NodeRow share;
        for (std::size_t k = 0; k < nodes_per_patch; ++k) share[k] = nodes.power[k] * per_total;
        TrapezoidFit fit(nodes, share, scene.has_spread);
        const Variation shift(nodes.shift);
        const PowerTrend trend(share);
        const Mask gaussian = fit.width < widest_for_gaussians * fit.deviation;
        ShapeError shape{Vec(0), {Vec(0), Vec(0)}};
        if (!all(gaussian)) {
            fit.match_moments(nodes, share, scene.has_spread);
            shape = error_of_trapezoids(nodes, fit, shift, trend);
            for (std::size_t k = 0; k < 4; ++k) store(cubic[k].data(), fit.cubic[k]);
        }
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
        store(is_gaussian.data(), select(gaussian, Vec(1), Vec(0)));
    }
};

class Refinement {
  public:
    Refinement(const PatchScene& scene, double rtol, Mesh& mesh)
        : scene_(scene), rtol_(rtol), mesh_(mesh) {}

    void run(std::vector<Patch> patches, double least_power) {
        mesh_.trapezoids.patches.reserve(scene_.has_spread ? 0 : 512);
        mesh_.trapezoids.shapes.reserve(scene_.has_spread ? 0 : 512);
        next_.reserve(512), patches.reserve(512);
        double power = 0;
        for_each_nodes(scene_, patches, [&](std::size_t /*first*/, const Nodes& nodes) {
            const Vec size = max(nodes.relative_size[0], nodes.relative_size[1]);
            power += reduce_add(select(size < 1.0, sum_of(nodes.power), Vec(0)));
        });
        for (int round = 0; !patches.empty(); ++round) {
            root_allowed_ = tolerance() * std::sqrt(std::max({power, least_power, mesh_.power}));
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
    [[nodiscard]] double tolerance() const {
        const double relaxed =
            scene_.has_spread ? rtol_ * static_cast<double>(made_) / usual_patches : 0;
        return std::max(rtol_, std::min(relaxed, tightest_for_any_spread));
    }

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
            // Beside a vehicle the power within r grows as r^(2 - exponent), mostly unseen by the
            // nodes.
            const PathLoss& loss = scene_.weight.loss;
            const double at_vehicle = loss.summed ? 1 : 10 / std::max(2 - loss.exponent, 0.01);
            const double error = (found.error[lane] < 1 ? found.error[lane] : at_vehicle) * power;
            mesh_.error += error / root_allowed_ * error;
        }
        mesh_.power += power;
        if (found.is_gaussian[lane] != 0) {
            mesh_.gaussians.patches.push_back(patch);
            return mesh_.gaussians.shapes.push_back(gaussians_of(nodes, lane, mesh_.reach));
        }
        const auto& cubic = found.cubic;
        mesh_.trapezoids.patches.push_back(patch);
        mesh_.trapezoids.shapes.push_back(
            {found.low[lane],
             found.width[lane],
             {found.corner[0][lane], found.corner[1][lane]},
             {cubic[0][lane], cubic[1][lane], cubic[2][lane], cubic[3][lane]},
             power});
    }

    // The fewest parts that should each pass. A side's share of the squared error falls as the
    // square of its length with a trapezoid, and much faster with Gaussians.
    static Both<int> parts_for(Both<double> of_side, double excess, bool is_gaussian) {
        const double aim = (of_side[0] + of_side[1]) / (excess * excess);
        Both<int> counts{1, 1};
        while (true) {
            const int side = of_side[0] >= of_side[1] ? 0 : 1;
            if (counts[side] == most_parts) return counts;
            const double ratio = counts[side] / (counts[side] + 1.0), square = ratio * ratio;
            ++counts[side];
            of_side[side] *= is_gaussian ? square * square * square * square : square;
            if (of_side[0] + of_side[1] <= aim * counts[0] * counts[1]) return counts;
        }
    }

    [[nodiscard]] bool can_divide(const Patch& patch, Both<int> counts) const {
        const double size = (counts[0] > 1 ? dot(patch.along, patch.along) : 0) +
                            (counts[1] > 1 ? dot(patch.across, patch.across) : 0);
        // Rounding would be all that tells smaller parts apart.
        const bool is_resolved = size > 1e-28 * dot(patch.centre, patch.centre) + 1e-32;
        return is_resolved && !is_last_round_ && made_ < most_patches;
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
