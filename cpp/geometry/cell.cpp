#include "geometry/cell.hpp"

#include <algorithm>

#include "geometry/pieces.hpp"

namespace rssdpsd {
namespace {

// Never inlined: neighbouring curves must round their shared end alike.
[[gnu::noinline]] double shift_of(const Cell& cell, const Both<Point>& bearing) {
    return cell.shift_at({cell.frame[0].fold(bearing[0]), cell.frame[1].fold(bearing[1])});
}

// Both vehicles' views of one end of a curve.
struct VertexViews {
    Both<Point> view;
    Both<double> range;
    Both<Point> bearing;
    double shift;

    VertexViews(const Cell& cell, const Both<Point>& views)
        : view(views),
          range{length(view[0]), length(view[1])},
          bearing{view[0] / range[0], view[1] / range[1]},
          shift(shift_of(cell, bearing)) {}

    [[nodiscard]] double height() const { return std::max(view[0].y, view[1].y); }
};

void add_straight(Cell& cell, const VertexViews& from, const VertexViews& to, Sweep place,
                  int source) {
    BoundaryCurve& curve = cell.curves.emplace_back();
    double bistatic_scale = cell.distance;
    for (const int vehicle : {0, 1}) {
        // Sweeps of about unit length stay in the range of the single-precision root estimate.
        const double scale = 1 / from.range[vehicle];
        const VehicleFrame& frame = cell.frame[vehicle];
        curve.sweep[vehicle] = {frame.fold(from.bearing[vehicle]),
                                frame.fold(scale * (to.view[vehicle] - from.view[vehicle]))};
        bistatic_scale *= scale;
    }
    curve.shift = {from.shift, to.shift};
    curve.sin_bistatic = {bistatic_scale * from.height(), bistatic_scale * to.height()};
    curve.place = place;
    curve.source = source;
}

Point half_angle(Point direction) {
    const double x = direction.x, y = direction.y;
    return unit(x >= 0 ? Point{1 + x, y} : Point{std::abs(y), std::copysign(1 - x, y)});
}

void add_arc(Cell& cell, const Edge& edge, const VertexViews& first, const VertexViews& last) {
    const Ellipse ellipse{cell.distance, edge.excess};
    const Point from = ellipse.half_anomaly(edge.from), to = ellipse.half_anomaly(edge.to);
    BoundaryCurve& curve = cell.curves.emplace_back();
    curve.place = {from, to - from};
    curve.excess = edge.excess;
    curve.shift = {first.shift, last.shift};
    for (const int vehicle : {0, 1}) {
        const VehicleFrame& frame = cell.frame[vehicle];
        const Point half_heading = half_angle(frame.heading);
        const auto half_theta = [&](Point g) {
            if (vehicle == 1) std::swap(g.x, g.y);
            const Point turned = in_frame(half_heading, {g.x, ellipse.flatness() * g.y});
            return Point{turned.x, frame.turn * turned.y};
        };
        curve.sweep[vehicle] = {half_theta(from), half_theta(to - from)};
    }
}

// Adds the turn of a vehicle's own bearing between an edge that ends at it and one that starts.
void add_turn(Cell& cell, int vehicle, Point from, Point to) {
    const Point start = unit(from), end = unit(to);
    if (start == end) return;
    if (dot(start, end) < -1e-3) {
        const Point middle =
            std::copysign(1.0, start.x - end.x) * Point{end.y - start.y, start.x - end.x};
        add_turn(cell, vehicle, from, middle);
        return add_turn(cell, vehicle, middle, to);
    }
    // Scaling by a power of two leaves the direction, and so F, unchanged to the last bit.
    const auto views = [&](Point own) {
        Both<Point> both{Point{cell.distance, 0}, Point{cell.distance, 0}};
        both[vehicle] = std::ldexp(1.0, -std::ilogb(length(own))) * own;
        return both;
    };
    const Point place = Point{vehicle == 0 ? 0 : cell.distance, 0} - cell.origin;
    add_straight(cell, {cell, views(from)}, {cell, views(to)}, {place, {}}, no_source);
}

// Cutting a long edge rounds both of a vertex's x by far more than their own size would. The two
// views must be of one point, or a level curve that starts there strays on its way out.
Point view_of(const Vertex& vertex, int vehicle, double distance) {
    const double own = vertex.x[vehicle], other = vertex.x[1 - vehicle];
    return {own > other ? distance - other : own, vertex.y};
}

void add_turns(Cell& cell, const Outline& outline, int vehicle) {
    std::vector<Point> arrivals, departures;
    for (const Edge& edge : outline) {
        if (edge.to.is_at(vehicle)) arrivals.push_back(view_of(edge.from, vehicle, cell.distance));
        if (edge.from.is_at(vehicle))
            departures.push_back(view_of(edge.to, vehicle, cell.distance));
    }
    const auto before = [](Point a, Point b) { return angle_rank(a) < angle_rank(b); };
    std::sort(arrivals.begin(), arrivals.end(), before);
    std::sort(departures.begin(), departures.end(), before);
    for (std::size_t k = 0; k < std::min(arrivals.size(), departures.size()); ++k) {
        add_turn(cell, vehicle, arrivals[k], departures[k]);
    }
}

// A vehicle sees the whole of an edge that touches it, that end too, in the edge's direction.
Both<Point> views_of(const Vertex& vertex, const Vertex& other_end, double distance) {
    return {view_of(vertex.is_at(0) ? other_end : vertex, 0, distance),
            view_of(vertex.is_at(1) ? other_end : vertex, 1, distance)};
}

}  // namespace

Both<double> Cell::shift_range() const {
    Both<double> range{pieces.front().low, pieces.front().high};
    for (const Piece& piece : pieces) {
        range = {std::min(range[0], piece.low), std::max(range[1], piece.high)};
    }
    return range;
}

Point Cell::position(const BoundaryCurve& curve, double t) const {
    const Point g = curve.place.at(t);
    if (!curve.is_arc()) return g;
    const Ellipse ellipse{distance, curve.excess};
    const Point scaled{ellipse.major() * (g.x * g.x - g.y * g.y), ellipse.minor() * 2 * g.x * g.y};
    return scaled / dot(g, g) + Point{distance / 2, 0} - origin;
}

double Cell::swept_area(const BoundaryCurve& curve, double t) const {
    const Sweep& place = curve.place;
    if (!curve.is_arc()) return t * cross(place.start, place.step) / 2;
    const Ellipse ellipse{distance, curve.excess};
    const double anomaly =
        2 * std::atan(t * cross(place.start, place.step) / dot(place.start, place.at(t)));
    const double bulge = ellipse.major() * ellipse.minor() * (anomaly - std::sin(anomaly));
    return (cross(position(curve, 0), position(curve, t)) + bulge) / 2;
}

void Cell::set_boundary(const Outline& edges) {
    outline = &edges;
    origin = edges.front().from.view(0);
    curves.clear();
    extent = {};
    rounding_error = 0;
    bool touches_vehicle = false;
    VertexViews last(*this, views_of(edges.front().from, edges.front().to, distance));
    for (const Edge& edge : edges) {
        // An edge usually starts where the one before it ended.
        const Both<Point> start = views_of(edge.from, edge.to, distance);
        const VertexViews first = start == last.view ? last : VertexViews(*this, start);
        last = VertexViews(*this, views_of(edge.to, edge.from, distance));
        const Point from = edge.from.view(0), step = edge.to.view(0) - from;
        if (edge.excess > 0) {
            add_arc(*this, edge, first, last);
        } else {
            add_straight(*this, first, last, {from - origin, step}, edge.source);
        }
        extent = {std::max(extent.x, std::abs(from.x - origin.x)),
                  std::max(extent.y, std::abs(from.y - origin.y))};
        touches_vehicle |= edge.from.is_at(0) || edge.from.is_at(1);
        rounding_error +=
            1e-16 * (std::abs(from.x) + from.y) * (std::abs(step.x) + std::abs(step.y));
    }
    if (touches_vehicle) {
        for (const int vehicle : {0, 1}) add_turns(*this, edges, vehicle);
    }
    area = 0;
    pieces.clear();
    for (std::size_t index = 0; index < curves.size(); ++index) {
        area += swept_area(curves[index], 1);
        add_monotone_pieces(*this, index);
    }
}

}  // namespace rssdpsd
