// The boundary of a part of a region, and how to cut it.
//
// An outline is a set of directed edges with the inside on their left. They need no order, so a
// concave polygon may fall into several parts at no extra cost.
#pragma once

#include <vector>

#include "geometry/link.hpp"

namespace rssdpsd {

// A point with its x in both vehicles' frames, which keeps it precise close to either of them.
struct Vertex {
    Both<double> x;
    double y;

    [[nodiscard]] Point view(int vehicle) const { return {x[vehicle], y}; }
    [[nodiscard]] bool is_at(int vehicle) const { return x[vehicle] == 0 && y == 0; }
    bool operator==(const Vertex&) const = default;
};

constexpr int no_source = -1;

struct Edge {
    Vertex from, to;
    int source = no_source;  // the region's edge that this is part of, counted from its vertex 0
    double excess = 0;       // if positive, this is an arc of the ellipse of that excess length
};

using Outline = std::vector<Edge>;

// The points whose path is longer than the sight line by `excess`. Its foci are the vehicles.
struct Ellipse {
    double distance, excess;

    [[nodiscard]] double major() const { return (distance + excess) / 2; }
    [[nodiscard]] double minor() const { return std::sqrt(excess * (2 * distance + excess)) / 2; }
    // tan(A[0]/2) tan(A[1]/2) is the square of this, all along the ellipse.
    [[nodiscard]] double flatness() const { return std::sqrt(excess / (2 * distance + excess)); }
    // (cos(E/2), sin(E/2)) for a point on the ellipse, where E is its eccentric anomaly.
    [[nodiscard]] Point half_anomaly(const Vertex& vertex) const;
};

// Each function sets `part`. The cuts close it along the line or curve of the cut.

// The part of a polygon on one side of the sight line.
void side_of_polygon(const std::vector<Point>& vertices, const LinkFrame& frame, double side,
                     Outline& part);

// The part that a vehicle sees at bearings above a ray's (side +1) or below it (side -1).
void side_of_ray(const Outline& whole, int vehicle, Point ray, double side, Outline& part);

// The part where a vehicle's x (`axis` is {1, 0}) or y ({0, 1}) is above `limit` (side +1) or below
// it (side -1). An arc must not cross the limit twice.
void side_of_limit(const Outline& whole, int vehicle, Point axis, double limit, double side,
                   double distance, Outline& part);

// The part outside (side +1) or inside (side -1) an ellipse. Arcs of other ellipses are kept
// whole, so the outline must not reach across one.
void side_of_ellipse(const Outline& whole, const Ellipse& ellipse, double side, Outline& part);

}  // namespace rssdpsd
