#include "integral/edge_terms.hpp"

#include "geometry/path_row.hpp"
#include "numerics/gauss.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// On each segment of a piece, the weight is a polynomial through this many Gauss nodes.
constexpr std::size_t order = 8;
// A segment's length over its distance from a vehicle, with no path loss. The polynomial is then
// good to about 1e-7.
constexpr double relative_length = 0.45;

using Polynomial = std::array<double, order>;

// [node][power of x]: the polynomials that are 1 at one node of -1 < x < 1 and 0 at the others.
const std::array<Polynomial, order>& lagrange_basis() {
    static const auto basis = [] {
        std::array<Polynomial, order> all{};
        const auto node = [](std::size_t i) { return 2 * gauss_legendre(order).node[i] - 1; };
        for (std::size_t i = 0; i < order; ++i) {
            Polynomial& p = all[i] = {1};
            for (std::size_t j = 0; j < order; ++j) {
                for (std::size_t k = order; j != i && k-- > 0;)
                    p[k] = ((k > 0 ? p[k - 1] : 0) - node(j) * p[k]) / (node(i) - node(j));
            }
        }
        return all;
    }();
    return basis;
}

// A piece in the scene's frame, from its lowest shift: start + s way, for 0 <= s <= end.
struct StraightPiece {
    Both<Point> start;  // as each vehicle sees it
    Point way;
    double end, length_per_s;

    StraightPiece(const Cell& cell, const Piece& piece, const LinkFrame& frame) {
        const Sweep& place = cell.curves[piece.curve].place;
        const Point seen = cell.origin + place.at(piece.t_low);
        start = {frame.in_scene(0, cell.side, seen),
                 frame.in_scene(0, cell.side, seen - Point{cell.distance, 0})};
        way = frame.in_scene(0, cell.side, (piece.rises() ? 1 : -1) * place.step);
        end = std::abs(piece.t_high - piece.t_low);
        length_per_s = length(way);
    }
};

// For each crossing, and then for the whole piece, what multiplies v(0) and dv/ds.
struct Integrals {
    std::array<double, block_size + lanes> zeroth, first;
    Both<double> whole;
};

class WeightAlong {
  public:
    WeightAlong(const Cell& cell, const StraightPiece& piece, const LevelCurveRates& rates)
        : piece_(piece), weight_(*rates.weight), per_distance_(1 / cell.distance) {
        for (const int i : {0, 1}) {
            const double steepness =
                0.25 * (weight_.loss.exponent + std::abs(cell.frame[i].lobe.slope));
            longest_[i] = relative_length / (1 + steepness);
            if (rates.cells_ignore_antennas)
                longest_[i] = std::min(longest_[i], weight_.smooth_angle[i]);
        }
    }

    // Replaces each s by the weight there. The row holds whole vectors.
    void replace(double* s, std::size_t count) const {
        PathRow paths;
        for (std::size_t first = 0; first < count; first += PathRow::most * lanes) {
            const std::size_t vectors =
                std::min(PathRow::most, (count - first + lanes - 1) / lanes);
            for (std::size_t k = 0; k < vectors; ++k) {
                const Vec along = load(s + first + k * lanes);
                Both<Vec> range;
                for (const int i : {0, 1}) {
                    const Vec x = paths.x[i][k] = piece_.start[i].x + along * piece_.way.x;
                    const Vec y = paths.y[i][k] = piece_.start[i].y + along * piece_.way.y;
                    range[i] = per_distance_ * sqrt(x * x + y * y);
                }
                paths.set_ranges(k, weight_.loss, range[0], range[1]);
            }
            paths.weigh(weight_, vectors);
            for (std::size_t k = 0; k < vectors; ++k) store(s + first + k * lanes, paths.weight[k]);
        }
    }

    // Replaces each ascending s of `sums.zeroth` by ∫ w ds up to it, and sets ∫ w s ds.
    void integrate(std::size_t count, Integrals& sums) const {
        constexpr std::size_t most = PathRow::most * lanes / order;
        const GaussRule& rule = gauss_legendre(order);
        std::array<double, most + 1> cuts{};
        std::array<double, most * order> values;
        sums.whole = {0, 0};
        for (std::size_t next = 0; cuts[0] < piece_.end || next < count;) {
            std::size_t size = 0;
            do {
                cuts[size + 1] = std::min(cuts[size] + step_from(cuts[size]), piece_.end);
                for (std::size_t k = 0; k < order; ++k)
                    values[size * order + k] =
                        cuts[size] + (cuts[size + 1] - cuts[size]) * rule.node[k];
                ++size;
            } while (size < most && cuts[size] < piece_.end);
            replace(values.data(), size * order);
            for (std::size_t n = 0; n < size; ++n)
                add_segment({cuts[n], cuts[n + 1]}, &values[n * order], next, count, sums);
            cuts[0] = cuts[size];
        }
    }

  private:
    [[nodiscard]] double step_from(double s) const {
        const auto of = [&](int i) {
            return longest_[i] * length(piece_.start[i] + s * piece_.way);
        };
        return std::max(std::min(of(0), of(1)) / piece_.length_per_s, 1e-13);
    }

    void add_segment(Both<double> range, const double* values, std::size_t& next, std::size_t count,
                     Integrals& sums) const {
        const auto& basis = lagrange_basis();
        Polynomial c{};
        for (std::size_t i = 0; i < order; ++i) {
            for (std::size_t k = 0; k < order; ++k) c[k] += values[i] * basis[i][k];
        }
        const double centre = (range[0] + range[1]) / 2, half = (range[1] - range[0]) / 2 + 1e-300;
        const auto antiderivatives = [&](double x) {
            double of_w = 0, of_wx = 0;
#pragma GCC unroll 8
            for (int k = order - 1; k >= 0; --k) {
                of_w = of_w * x + c[k] * (1.0 / (k + 1));
                of_wx = of_wx * x + c[k] * (1.0 / (k + 2));
            }
            return Point{half * x * of_w, half * x * (centre * of_w + half * x * of_wx)};
        };
        const Point before = Point{sums.whole[0], sums.whole[1]} - antiderivatives(-1);
        for (; next < count && (sums.zeroth[next] <= range[1] || range[1] == piece_.end); ++next) {
            const Point upto = before + antiderivatives(std::clamp(
                                            (sums.zeroth[next] - centre) / half, -1.0, 1.0));
            sums.zeroth[next] = upto.x, sums.first[next] = upto.y;
        }
        const Point after = before + antiderivatives(1);
        sums.whole = {after.x, after.y};
    }

    const StraightPiece& piece_;
    const PathWeight& weight_;
    double per_distance_;
    Both<double> longest_{};
};

void find_integrals(const Cell& cell, const Piece& piece, const StraightPiece& straight,
                    const PieceCrossings& crossings, const Accumulator& accumulator,
                    Integrals& sums) {
    const LevelCurveRates& rates = *accumulator.rates;
    const bool is_density = accumulator.quantity == Quantity::density;
    const std::size_t count = crossings.last - crossings.first;
    const auto s_at = [&](std::size_t i) { return abs(load(crossings.t + i) - piece.t_low); };
    for (std::size_t i = 0; i < count; i += lanes) {
        const Vec s = s_at(i);
        store(&sums.zeroth[i], s), store(&sums.first[i], 0.5 * s * s);
    }
    sums.whole = {straight.end, straight.end * straight.end / 2};
    if (rates.weight != nullptr) {
        const WeightAlong weight(cell, straight, rates);
        weight.integrate(is_density ? 0 : count, sums);
        if (is_density) weight.replace(sums.zeroth.data(), count);
    }
    for (std::size_t i = 0; is_density && i < count; i += lanes) {
        const Vec weight = rates.weight != nullptr ? load(&sums.zeroth[i]) : Vec(1);
        const Vec per_hertz = weight / abs(load(crossings.slope + i));
        store(&sums.zeroth[i], per_hertz), store(&sums.first[i], per_hertz * s_at(i));
    }
}

}  // namespace

void add_edge_terms(const Cell& cell, const Piece& piece, const PieceCrossings& crossings,
                    const Accumulator& accumulator) {
    const LevelCurveRates& rates = *accumulator.rates;
    const int source = cell.curves[piece.curve].source;
    if (source == no_source) return;
    const auto edge = static_cast<std::size_t>(source);
    auto rate = std::ranges::lower_bound(rates.edges, edge, {}, &EdgeRate::edge);
    if (rate == rates.edges.end() || rate->edge != edge) return;
    const StraightPiece straight(cell, piece, *rates.frame);
    if (!(straight.length_per_s > 0)) return;
    Integrals sums;
    find_integrals(cell, piece, straight, crossings, accumulator, sums);

    const std::size_t count = crossings.last - crossings.first, size = accumulator.size;
    const bool is_last =
        crossings.last == size || accumulator.frequency[crossings.last] >= piece.high;
    const std::size_t after = accumulator.quantity == Quantity::density ? size : crossings.last;
    const double scale = rates.density * straight.length_per_s;
    for (; rate != rates.edges.end() && rate->edge == edge; ++rate) {
        const double start = scale * rate->outward.at(straight.start[0]);
        const double change = scale * dot(rate->outward.gradient, straight.way);
        double* row = rate->row;
        for (std::size_t i = 0; i < count; i += lanes) {
            add_to(row + crossings.first + i, lanes_before(i, count),
                   start * load(&sums.zeroth[i]) + change * load(&sums.first[i]));
        }
        const double whole = start * sums.whole[0] + change * sums.whole[1];
        for (std::size_t i = after; is_last && i <= size; i += lanes)
            add_to(row + i, lanes_before(i, size + 1), Vec(whole));
    }
}

}  // namespace rssdpsd::RSSDPSD_SET
