#include "geometry/outline.hpp"

#include <algorithm>
#include <utility>

#include "geometry/validity.hpp"

namespace rssdpsd {
namespace {

constexpr double rounding = 1e-15;

// An edge is halved until it is at most this many times as long as its distance from a vehicle.
// Its bearings are then smooth, well-conditioned functions of the position along it.
constexpr double longest_edge = 1e4;

Vertex mix(const Vertex& a, const Vertex& b, double of_a, double of_b) {
    return {{of_a * a.x[0] + of_b * b.x[0], of_a * a.x[1] + of_b * b.x[1]},
            of_a * a.y + of_b * b.y};
}

Vertex at_vehicle(int vehicle, double distance) {
    return vehicle == 0 ? Vertex{{0, distance}, 0} : Vertex{{distance, 0}, 0};
}

// Where a linear function with these values at the ends of an edge is zero.
Vertex zero_between(const Edge& edge, double from, double to) {
    if (from == 0) return edge.from;
    if (to == 0) return edge.to;
    return mix(edge.from, edge.to, to / (to - from), from / (from - to));
}

bool grazes_a_vehicle(const Edge& edge) {
    const Point step = edge.to.view(0) - edge.from.view(0);
    const double clearance = (std::abs(step.x) + std::abs(step.y)) / longest_edge;
    if (std::min(edge.from.y, edge.to.y) >= clearance) return false;
    if (edge.from.y == 0 && edge.to.y == 0) return false;
    for (const int vehicle : {0, 1}) {
        if (edge.from.is_at(vehicle) || edge.to.is_at(vehicle)) continue;
        const double gap = distance_from_origin(edge.from.view(vehicle), edge.to.view(vehicle));
        if (gap < clearance) return true;
    }
    return false;
}

void add_straight(const Edge& edge, Outline& part, int halvings_left = 100) {
    if (edge.from == edge.to) return;
    if (halvings_left == 0 || !grazes_a_vehicle(edge)) return part.push_back(edge);
    const Vertex middle = mix(edge.from, edge.to, 0.5, 0.5);
    add_straight({edge.from, middle, edge.source}, part, halvings_left - 1);
    add_straight({middle, edge.to, edge.source}, part, halvings_left - 1);
}

// A vehicle on the sight line must be a vertex, as its bearing jumps there.
void add_between_vehicles(const Edge& edge, double distance, Outline& part) {
    for (const int vehicle : {0, 1}) {
        if (edge.from.y == 0 && edge.to.y == 0 && edge.from.x[vehicle] * edge.to.x[vehicle] < 0) {
            const Vertex stop = at_vehicle(vehicle, distance);
            add_between_vehicles({edge.from, stop, edge.source}, distance, part);
            return add_between_vehicles({stop, edge.to, edge.source}, distance, part);
        }
    }
    add_straight(edge, part);
}

// The loose ends that a cut leaves. Joining the k-th exit to the k-th entry, in their order along
// the cut, closes the outline even where rounding swaps two of them.
class Seam {
  public:
    static Seam& fresh() {
        thread_local Seam seam;
        seam.exits.clear();
        seam.entries.clear();
        return seam;
    }

    template <class Rank, class Join>
    void close(Rank rank, Join join) {
        const auto before = [&](const Vertex& a, const Vertex& b) { return rank(a) < rank(b); };
        std::sort(exits.begin(), exits.end(), before);
        std::sort(entries.begin(), entries.end(), before);
        for (std::size_t k = 0; k < std::min(exits.size(), entries.size()); ++k) {
            if (exits[k] != entries[k]) join(Edge{exits[k], entries[k]});
        }
    }

    std::vector<Vertex> exits, entries;
};

// Keeps the part of an outline where the linear function `height` is positive. `rank` rises along
// the line in the direction that has this part on its left.
template <class Height, class Rank, class Crossing, class Add>
void keep_above(const Outline& whole, Height height, Rank rank, Crossing crossing, Add add) {
    Seam& seam = Seam::fresh();
    for (const Edge& edge : whole) {
        const double from = height(edge.from), to = height(edge.to);
        const bool along = from == 0 && to == 0 && rank(edge.from) < rank(edge.to);
        if (from <= 0 && to <= 0 && !along) continue;
        Edge kept = edge;
        if (from < 0) kept.from = crossing(edge, from, to);
        if (to < 0) kept.to = crossing(edge, from, to);
        if (from <= 0) seam.entries.push_back(kept.from);
        if (to <= 0) seam.exits.push_back(kept.to);
        add(kept);
    }
    seam.close(rank, add);
}

Vertex locate(Point point, const LinkFrame& frame, double side) {
    const Both<Point> view{frame.seen_by(0, side, point - frame.origin[0]),
                           frame.seen_by(1, side, point - frame.origin[1])};
    const int nearer = view[0].x < view[1].x ? 0 : 1;
    const double reach = std::abs(view[nearer].x) + std::abs(view[nearer].y);
    if (reach < 1e-20 * frame.distance) return at_vehicle(nearer, frame.distance);
    const double y = view[nearer].y;
    return {{view[0].x, view[1].x}, std::abs(y) <= rounding * reach ? 0 : y};
}

}  // namespace

Point Ellipse::half_anomaly(const Vertex& vertex) const {
    const int nearer = vertex.x[0] < vertex.x[1] ? 0 : 1;
    const Point view = vertex.view(nearer);
    const double r = length(view);
    const Point half = view.x >= 0 ? Point{r + view.x, view.y} : Point{view.y, r - view.x};
    const Point along = r > 0 ? unit({flatness() * half.x, half.y}) : Point{0, 1};
    return nearer == 0 ? along : Point{along.y, along.x};
}

void side_of_polygon(const std::vector<Point>& vertices, const LinkFrame& frame, double side,
                     Outline& part) {
    part.clear();
    const auto is_well_below = [&](Point vertex) {
        const Point view = frame.seen_by(0, side, vertex - frame.origin[0]);
        return view.y < -1e-9 * (std::abs(view.x) + frame.distance);
    };
    if (std::ranges::all_of(vertices, is_well_below)) return;
    thread_local Outline polygon;
    polygon.clear();
    const bool reversed = side * signed_area(vertices) < 0;
    Vertex from = locate(vertices.front(), frame, side);
    for (std::size_t i = 0; i < vertices.size(); ++i) {
        const Vertex to = locate(vertices[i + 1 < vertices.size() ? i + 1 : 0], frame, side);
        const int source = static_cast<int>(i);
        polygon.push_back(reversed ? Edge{to, from, source} : Edge{from, to, source});
        from = to;
    }
    const auto on_sight_line = [&](const Edge& edge, double from_y, double to_y) {
        Vertex crossing = zero_between(edge, from_y, to_y);
        crossing.y = 0;
        for (const int vehicle : {0, 1}) {
            const double rounding_error =
                rounding * (length(edge.from.view(vehicle)) * std::abs(to_y) +
                            length(edge.to.view(vehicle)) * std::abs(from_y));
            if (std::abs(crossing.x[vehicle] * (to_y - from_y)) <= rounding_error) {
                return at_vehicle(vehicle, frame.distance);
            }
        }
        return crossing;
    };
    keep_above(
        polygon, [](const Vertex& v) { return v.y; },
        [](const Vertex& v) { return std::pair{v.x[0], -v.x[1]}; }, on_sight_line,
        [&](const Edge& edge) { add_between_vehicles(edge, frame.distance, part); });
}

void side_of_ray(const Outline& whole, int vehicle, Point ray, double side, Outline& part) {
    part.clear();
    const double outward = vehicle == 0 ? side : -side;  // Rx's frame is a mirror image
    keep_above(
        whole, [&](const Vertex& v) { return side * cross(ray, v.view(vehicle)); },
        [&](const Vertex& v) { return outward * dot(ray, v.view(vehicle)); }, zero_between,
        [&](const Edge& edge) { add_straight(edge, part); });
}

void side_of_limit(const Outline& whole, int vehicle, Point axis, double limit, double side,
                   double distance, Outline& part) {
    part.clear();
    const double outward = vehicle == 0 ? side : -side;
    const auto crossing = [&](const Edge& edge, double from, double to) {
        const Vertex on_chord = zero_between(edge, from, to);
        if (edge.excess == 0 || from == 0 || to == 0) return on_chord;
        const Ellipse ellipse{distance, edge.excess};
        const double tip = edge.excess / 2, a = ellipse.major(), b = ellipse.minor();
        if (axis.x != 0) {
            const double square = (on_chord.x[0] + tip) * (on_chord.x[1] + tip);
            return Vertex{on_chord.x, b / a * std::sqrt(std::max(square, 0.0))};
        }
        const double sine = std::min(limit / b, 1.0);
        const double x = a * sine * sine / (1 + std::sqrt(1 - sine * sine)) - tip;
        return vehicle == 0 ? Vertex{{x, distance - x}, limit} : Vertex{{distance - x, x}, limit};
    };
    keep_above(
        whole, [&](const Vertex& v) { return side * (dot(axis, v.view(vehicle)) - limit); },
        [&](const Vertex& v) { return outward * cross(v.view(vehicle), axis); }, crossing,
        [&](const Edge& edge) {
            if (edge.from != edge.to) part.push_back(edge);
        });
}

void side_of_ellipse(const Outline& whole, const Ellipse& ellipse, double side, Outline& part) {
    part.clear();
    const double a = ellipse.major(), b = ellipse.minor(), tip = ellipse.excess / 2;
    const auto on_unit_circle = [&](const Vertex& v) {
        return Point{(v.x[0] - v.x[1]) / (2 * a), v.y / b};
    };
    const auto is_outside = [&](const Vertex& v) {
        return (v.y / b) * (v.y / b) >= (v.x[0] + tip) / a * ((v.x[1] + tip) / a);
    };
    Seam& seam = Seam::fresh();
    for (const Edge& edge : whole) {
        if (edge.excess > 0) {
            part.push_back(edge);
            continue;
        }
        const Point start = on_unit_circle(edge.from), step = on_unit_circle(edge.to) - start;
        const double span = std::max(dot(step, step), 1e-300), miss = cross(start, step);
        const double nearest = -dot(start, step) / span;
        const double half_chord = std::sqrt(std::max(span - miss * miss, 0.0)) / span;
        bool outside = is_outside(edge.from);
        Vertex from = edge.from;
        const auto advance = [&](const Vertex& to) {
            if (outside == (side > 0) && from != to) part.push_back({from, to, edge.source});
            from = to;
        };
        const auto cross_at = [&](double t) {
            t = std::clamp(t, 0.0, 1.0);
            advance(mix(edge.from, edge.to, 1 - t, t));
            (outside == (side > 0) ? seam.exits : seam.entries).push_back(from);
            outside = !outside;
        };
        const bool ends_outside = is_outside(edge.to);
        const bool dips = half_chord > 0 && nearest > 0 && nearest < 1;
        if (outside && (dips || !ends_outside)) cross_at(nearest - half_chord);
        if (!outside && ends_outside) cross_at(nearest + half_chord);
        advance(edge.to);
    }
    seam.close(
        [&](const Vertex& v) { return angle_rank(ellipse.half_anomaly(v)); },
        [&](const Edge& gap) { part.push_back({gap.from, gap.to, no_source, ellipse.excess}); });
}

}  // namespace rssdpsd
