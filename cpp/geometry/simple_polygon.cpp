#include "geometry/simple_polygon.hpp"

#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <set>

namespace rssdpsd {
namespace {

// mantissa * 2^exponent. That of a product of two doubles has 106 bits.
struct ExactProduct {
    __int128_t mantissa;
    int exponent;
};

ExactProduct exact_product(double a, double b) {
    ExactProduct product{1, 0};
    for (const double factor : {a, b}) {
        int exponent = 0;
        product.mantissa *= static_cast<std::int64_t>(std::frexp(factor, &exponent) * 0x1p53);
        product.exponent += exponent;
    }
    return product;
}

// Adds from the smallest exponent up, rounding down at each shift. All that is dropped is positive
// and less than one unit of the sum, so it settles the sign only if the sum is zero.
int sign_of_sum(std::array<ExactProduct, 6> terms) {
    std::ranges::sort(terms, {}, &ExactProduct::exponent);
    constexpr int past_all_bits = 120;
    __int128_t sum = 0;
    int exponent = terms[0].exponent;
    bool has_remainder = false;
    for (const ExactProduct& term : terms) {
        const int shift = std::min(term.exponent - exponent, past_all_bits);
        has_remainder = has_remainder || (sum & ((__int128_t{1} << shift) - 1)) != 0;
        sum = (sum >> shift) + term.mantissa;
        exponent = term.exponent;
    }
    if (sum < 0) return -1;
    return sum > 0 || has_remainder ? 1 : 0;
}

// The order in which the sweep meets points.
bool precedes(Point a, Point b) { return a.x < b.x || (a.x == b.x && a.y < b.y); }

struct SweptEdge {
    Point from, to;     // in the sweep's order
    std::size_t start;  // the index of `from`

    [[nodiscard]] int side(Point point) const { return orientation(from, to, point); }
};

// Orders edges that meet the sweep line, and have not crossed, from the bottom up.
struct IsBelow {
    using is_transparent = void;

    bool operator()(const SweptEdge& edge, Point point) const { return edge.side(point) > 0; }
    bool operator()(Point point, const SweptEdge& edge) const { return edge.side(point) < 0; }
    bool operator()(const SweptEdge& a, const SweptEdge& b) const {
        if (a.from == b.from) return (*this)(a, b.to);
        return precedes(a.from, b.from) ? (*this)(a, b.from) : (*this)(a.from, b);
    }
};

bool edges_cross(const SweptEdge& a, const SweptEdge& b) {
    return a.side(b.from) * a.side(b.to) < 0 && b.side(a.from) * b.side(a.to) < 0;
}

}  // namespace

int orientation(Point from, Point to, Point point) {
    const Point a = to - from, b = point - from;
    const double left = a.x * b.y, right = a.y * b.x;
    // Each product has three roundings of 2^-53, or underflows, and the difference has one more.
    const double rounding_error =
        5e-16 * (std::abs(left) + std::abs(right)) + std::numeric_limits<double>::min();
    if (std::abs(left - right) > rounding_error) return left > right ? 1 : -1;
    if (point == from || point == to) return 0;
    return sign_of_sum({exact_product(from.x, to.y), exact_product(-from.y, to.x),
                        exact_product(to.x, point.y), exact_product(-to.y, point.x),
                        exact_product(point.x, from.y), exact_product(-point.y, from.x)});
}

bool is_collinear(const std::vector<Point>& vertices) {
    constexpr double negligible_angle = 1e-12;  // in radians: well above rounding, and never meant
    return std::ranges::all_of(vertices, [&](Point vertex) {
        const Point axis = vertices[1] - vertices[0], offset = vertex - vertices[0];
        return std::abs(cross(axis, offset)) <= negligible_angle * std::abs(dot(axis, offset));
    });
}

// Shamos and Hoey's sweep: a line moves from left to right, and two edges can first meet only while
// they are neighbours on it.
std::optional<std::size_t> self_contact(const std::vector<Point>& vertices) {
    const std::size_t count = vertices.size();
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, precedes, [&](std::size_t i) { return vertices[i]; });
    const auto twin =
        std::ranges::adjacent_find(order, {}, [&](std::size_t i) { return vertices[i]; });
    if (twin != order.end()) return *twin;

    std::set<SweptEdge, IsBelow> swept;
    for (const std::size_t i : order) {
        const Point point = vertices[i];
        auto above = swept.lower_bound(point);
        for (; above != swept.end() && above->side(point) == 0; above = swept.erase(above)) {
            if (above->to != point) return i;
        }
        for (const Point end : {vertices[(i + count - 1) % count], vertices[(i + 1) % count]}) {
            // The set refuses a second edge that leaves the point in the same direction.
            if (precedes(point, end) && !swept.insert({point, end, i}).second) return i;
        }
        for (const auto upper : {swept.lower_bound(point), above}) {
            if (upper == swept.begin() || upper == swept.end()) continue;
            if (edges_cross(*std::prev(upper), *upper)) return upper->start;
        }
    }
    return std::nullopt;
}

}  // namespace rssdpsd
