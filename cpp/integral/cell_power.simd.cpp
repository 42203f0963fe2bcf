// The weight is singular only at the vehicles. So the cell is cut into tiles, each nearer to one
// vehicle and small for its distance from it. Straight lines then join every edge of a tile to a
// base, and the signed patches that they sweep add up to the tile, whatever its shape.
#include "integral/cell_power.hpp"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "integral/weight.hpp"
#include "numerics/gauss.hpp"
#include "numerics/simd.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// A tile as its vehicle sees it. An arc within one half of the plane stays in the box of its ends.
struct Box {
    Point low, high;
    Sweep longest{};  // of the edges' chords
    bool touches_vehicle = false;

    Box(const Outline& tile, int vehicle) : low(tile.front().from.view(vehicle)), high(low) {
        for (const Edge& edge : tile) {
            const Point from = edge.from.view(vehicle), step = edge.to.view(vehicle) - from;
            low = {std::min(low.x, from.x), std::min(low.y, from.y)};
            high = {std::max(high.x, from.x), std::max(high.y, from.y)};
            if (dot(step, step) > dot(longest.step, longest.step)) longest = {from, step};
            touches_vehicle |= edge.from.is_at(vehicle);
        }
    }

    [[nodiscard]] double size() const { return length(high - low); }
    [[nodiscard]] double gap() const { return length({std::clamp(0.0, low.x, high.x), low.y}); }

    [[nodiscard]] Point foot_of(Point point) const {
        const double along = dot(point - longest.start, longest.step);
        return longest.at(std::clamp(along / dot(longest.step, longest.step), 0.0, 1.0));
    }
};

// An edge as one vehicle sees it, for 0 <= t <= 1.
struct Rim {
    Ellipse ellipse;  // with no excess if the edge is straight
    Point from, to;   // positions, or on an arc the half anomalies from the vehicle's own end

    Rim(const Edge& edge, int vehicle, double distance)
        : ellipse{distance, edge.excess}, from(edge.from.view(vehicle)), to(edge.to.view(vehicle)) {
        if (edge.excess == 0) return;
        from = ellipse.half_anomaly(edge.from), to = ellipse.half_anomaly(edge.to);
        if (vehicle == 0) from = {from.y, from.x}, to = {to.y, to.x};
    }

    // x, y and their derivatives, for numbers or vectors.
    template <class T>
    [[nodiscard]] std::array<T, 4> at(T t) const {
        const Point step = to - from;
        const T x = from.x + t * step.x, y = from.y + t * step.y;
        if (ellipse.excess == 0) return {x, y, T(step.x), T(step.y)};
        const double a = ellipse.major(), b = ellipse.minor();
        const T scale = 2.0 / (x * x + y * y), sine = x * y * scale, versine = y * y * scale;
        const T rate = cross(from, step) * scale;
        return {a * versine - ellipse.excess / 2, b * sine, a * sine * rate,
                b * (1.0 - versine) * rate};
    }

    [[nodiscard]] Point point(double t) const { return {at(t)[0], at(t)[1]}; }

    // As Tiling::span_of, given that of the chord. An arc's pace varies, and it has poles of its
    // own.
    [[nodiscard]] double span(double of_chord) const {
        return ellipse.excess == 0 ? of_chord : 2 * (of_chord + length(to - from));
    }
};

// The nodes of a Gauss rule, with weights that are exact for s^power times a polynomial.
GaussRule rule_for_power(std::size_t size, double power) {
    GaussRule rule = gauss_legendre(size);
    for (std::size_t i = 0; i < size; ++i) {
        const double x = 2 * rule.node[i] - 1;
        double moment = 1 / (power + 1), legendre = 1, before = 0, sum = 0;
        for (std::size_t degree = 0; degree < size; ++degree) {
            const auto k = static_cast<double>(degree);
            sum += (2 * k + 1) * moment * legendre;
            moment *= (power - k) / (power + k + 2);
            before = std::exchange(legendre, ((2 * k + 1) * x * legendre - k * before) / (k + 1));
        }
        rule.weight[i] *= sum / std::pow(rule.node[i], power);
    }
    return rule;
}

// Integrates the weight over the half of a cell that is nearer to one vehicle, in its frame.
class Tiling {
  public:
    Tiling(const Cell& cell, int vehicle, double rtol, ExcessMoment moment)
        : cell_(cell),
          moment_(moment),
          vehicle_(vehicle),
          rtol_(rtol),
          digits_(2 * (cell.path_loss.exponent + moment.order) - std::log(rtol)) {
        add_side(*cell.outline, {1, 0}, cell.distance / 2, -1, 0);
    }

    double net = 0, gross = 0;  // the sums of the patches, with their signs and without

  private:
    void add_side(const Outline& whole, Point axis, double limit, double side, std::size_t depth) {
        auto& tiles = scratch<std::deque<Outline>>();
        if (tiles.size() <= depth) tiles.emplace_back();
        Outline& tile = tiles[depth];
        side_of_limit(whole, vehicle_, axis, limit, side, cell_.distance, tile);
        if (tile.empty()) return;
        const Box box(tile, vehicle_);
        const double size = box.size(), gap = box.gap();
        if (size < 1e-40 * cell_.distance) return;
        if (size <= 2 * gap) {
            for (const Edge& edge : tile) add_to_base(edge, box, gap);
        } else if (box.touches_vehicle && size <= cell_.distance / 8) {
            for (const Edge& edge : tile) {
                if (edge.from.is_at(vehicle_) || edge.to.is_at(vehicle_)) continue;
                add_to_vehicle({edge, vehicle_, cell_.distance}, 0);
            }
        } else {
            const Point extent = box.high - box.low;
            axis = extent.x > extent.y ? Point{1, 0} : Point{0, 1};
            limit = dot(axis, box.low + box.high) / 2;
            for (const double half : {-1.0, 1.0}) add_side(tile, axis, limit, half, depth + 1);
        }
    }

    // The base is the longest chord, so that a thin strip needs few nodes across.
    void add_to_base(const Edge& edge, const Box& box, double gap) {
        const Point from = edge.from.view(vehicle_), to = edge.to.view(vehicle_);
        const Point first = box.foot_of(from), last = box.foot_of(to);
        const bool is_base = from == box.longest.start && to - from == box.longest.step;
        const bool is_ruling = first == last && cross(from - first, to - first) == 0;
        if (edge.excess == 0 && (is_base || is_ruling)) return;
        const double along = std::max(span_of(from, to, gap), span_of(first, last, gap));
        const Rim rim(edge, vehicle_, cell_.distance);
        const Point middle = rim.point(0.5);
        const double across = std::max({span_of(first, from, gap), span_of(last, to, gap),
                                        span_of(0.5 * (first + last), middle, gap)});
        add_patch(rim, {first, last - first}, along, gauss_legendre(nodes(across)));
    }

    // Along a ray from the vehicle, the weight is a power of the range times a smooth function.
    void add_to_vehicle(const Rim& rim, int depth) {
        const Point from = rim.point(0), to = rim.point(1);
        const double gap = distance_from_origin(from, to);
        if (length(to - from) > gap && depth < 100) {
            Rim first = rim, second = rim;
            first.to = second.from = 0.5 * (rim.from + rim.to);
            add_to_vehicle(first, depth + 1);
            return add_to_vehicle(second, depth + 1);
        }
        if (!rays_) {
            const PathLoss& loss = cell_.path_loss;
            const double power = loss.summed ? 1 : std::max(1 - loss.exponent, 1e-15 - 1);
            rays_ = rule_for_power(static_cast<std::size_t>(digits_ / 3) + 8, power);
        }
        if (gap > 0) add_patch(rim, {}, span_of(from, to, gap), *rays_);
    }

    void add_patch(const Rim& rim, const Sweep& base, double span, const GaussRule& across) {
        const GaussRule& along =
            gauss_legendre((nodes(rim.span(span)) + lanes - 1) / lanes * lanes);
        Vec sum(0);
        std::array<Vec, GaussRule::most> terms;
        WeightRow<GaussRule::most> weights(cell_, rtol_);
        for (std::size_t i = 0; i < along.size; i += lanes) {
            const Vec t = load(&along.node[i]), share = load(&along.weight[i]);
            const auto [x, y, dx, dy] = rim.at(t);
            const Vec foot_x = base.start.x + t * base.step.x, run = x - foot_x;
            const Vec foot_y = base.start.y + t * base.step.y, rise = y - foot_y;
            const Vec at_base = share * (run * base.step.y - rise * base.step.x);
            const Vec growth = share * (run * dy - rise * dx) - at_base;
            for (std::size_t j = 0; j < across.size; ++j) {
                const double s = across.node[j];
                terms[j] = across.weight[j] * (at_base + s * growth);
                note(j, foot_x + s * run, foot_y + s * rise, weights, terms[j]);
            }
            weights.apply({terms.data(), across.size});
            for (std::size_t j = 0; j < across.size; ++j) sum += terms[j];
        }
        const double patch = reduce_add(sum);
        net += vehicle_ == 0 ? patch : -patch;  // Rx's frame is a mirror image
        gross += std::abs(patch);
        if (++patches_ % 4096 == 0) checkpoint();
    }

    // A segment's length in units of the distance to the vehicle, with more across a steep lobe.
    [[nodiscard]] double span_of(Point from, Point to, double gap) const {
        double span = length(to - from) / gap;
        for (const int i : {0, 1}) {
            const double slope = std::abs(cell_.frame[i].lobe.slope);
            if (slope == 0) continue;
            const Point owner{i == vehicle_ ? 0 : cell_.distance, 0};
            const Point a = from - owner, b = to - owner;
            span += 0.3 * slope * std::abs(cross(a, b)) / std::sqrt(dot(a, a) * dot(b, b));
        }
        return span;
    }

    [[nodiscard]] std::size_t nodes(double span) const {
        const double needed = digits_ / (2 * std::asinh(2 / span)) + 1.3;
        return needed < GaussRule::most ? static_cast<std::size_t>(std::max(needed, 2.0))
                                        : GaussRule::most;
    }

    // Notes the node at (x, y) for weighing, and multiplies its `term` by the moment's factor.
    [[gnu::always_inline]] void note(std::size_t node, Vec x, Vec y,
                                     WeightRow<GaussRule::most>& weights, Vec& term) const {
        const double scale = 1 / cell_.distance;
        x *= scale, y *= scale;
        const Both<Vec> ahead{x, 1.0 - x};
        const Both<Vec> range{sqrt(x * x + y * y), sqrt(ahead[1] * ahead[1] + y * y)};
        if (cell_.path_loss.exponent != 0)
            weights.note_path(node, reciprocal_path(cell_.path_loss, range[0], range[1], Vec(1)));
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
            const auto& [middle, log_gain, slope] = cell_.frame[vehicle_ ^ i].lobe;
            if (slope == 0) continue;
            const Vec sine = middle.x * y - middle.y * ahead[i];
            const Vec cosine = middle.x * ahead[i] + middle.y * y;
            weights.note_bearing(node, vehicle_ ^ i, sine / (range[i] + cosine));
        }
        if (moment_.order == 0) return;
        const auto detour = [&](int i) {  // the range less the part along the sight line
            const Vec sum = range[i] + abs(ahead[i]);
            return select(ahead[i] > 0.0, y * y / sum, sum);
        };
        const Vec offset = cell_.distance * (detour(0) + detour(1)) - moment_.centre;
        for (int i = 0; i < moment_.order; ++i) term *= offset;
    }

    const Cell& cell_;
    ExcessMoment moment_;
    int vehicle_;
    double rtol_;
    double digits_;  // the logarithm of the convergence wanted
    std::optional<GaussRule> rays_;
    unsigned patches_ = 0;
};

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
Power WeightedArea<Set>::of(const Cell& cell, double rtol, ExcessMoment moment) {
    double net = 0, gross = 0;
    // The patches of a thin, bent cell nearly cancel. It gets a second pass with more digits.
    for (const double tolerance : {0.1 * rtol, 1e-17}) {
        const RSSDPSD_SET::Tiling first(cell, 0, tolerance, moment);
        const RSSDPSD_SET::Tiling second(cell, 1, tolerance, moment);
        net = first.net + second.net, gross = first.gross + second.gross;
        if (gross <= 4 * net) break;
    }
    const double power = cell.density * std::max(net, 0.0);
    return {power,
            2e-16 * cell.density * gross + power * std::min(cell.rounding_error / cell.area, 1.0)};
}

template struct WeightedArea<RSSDPSD_SET::compiled_set>;

}  // namespace rssdpsd
