#include "city/common_view.hpp"

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

using ConvexPolygon = std::vector<Point>;

// Whether the polygon reaches into the half plane by more than rounding.
bool enters(const ConvexPolygon& polygon, const HalfPlane& half) {
    return std::ranges::any_of(polygon, [&](Point p) { return half.at(p) > same_place; });
}

ConvexPolygon clipped(const ConvexPolygon& polygon, const HalfPlane& half) {
    ConvexPolygon part;
    if (!enters(polygon, half)) return part;
    Point from = polygon.back();
    for (const Point to : polygon) {
        const double a = half.at(from), b = half.at(to);
        if (std::min(a, b) < -same_place && std::max(a, b) > same_place) {
            part.push_back(from + a / (a - b) * (to - from));
        }
        if (b >= -same_place && to != from) part.push_back(to);
        from = to;
    }
    if (part.size() < 3) part.clear();
    return part;
}

bool overlaps(const ConvexPolygon& polygon, const Shadow& shadow) {
    const auto is_entered = [&](const HalfPlane& half) { return enters(polygon, half); };
    if (!std::ranges::all_of(shadow, is_entered)) return false;
    ConvexPolygon part = polygon;
    for (const HalfPlane& half : shadow) part = clipped(part, half);
    return !part.empty();
}

// Both views' shadows, as offsets from Tx and with unit normals.
std::vector<Shadow> shadows_of(const View& tx, const View& rx) {
    std::vector<Shadow> shadows;
    for (const View* view : {&tx, &rx}) {
        for (Shadow shadow : view->visible.shadows) {
            for (HalfPlane& half : shadow) {
                const double size = length(half.normal) + 1e-100;
                half = {half.normal / size, half.at((tx.eye - view->eye).ground()) / size};
            }
            shadows.push_back(shadow);
        }
    }
    return shadows;
}

void add_fan(const ConvexPolygon& polygon, std::uint32_t surface, std::vector<Facet>& facets) {
    const auto corner = [&](std::size_t i) {
        const Point p = polygon[std::min(i, polygon.size() - 1)];
        return Point3{p.x, p.y, 0};
    };
    for (std::size_t i = 1; i + 1 < polygon.size(); i += 2) {
        facets.push_back({{corner(0), corner(i), corner(i + 1), corner(i + 2)}, surface});
    }
}

}  // namespace

std::vector<WallPart> walls_seen_by_both(const View& tx, const View& rx) {
    std::vector<WallPart> parts;
    auto a = tx.visible.walls.begin(), b = rx.visible.walls.begin();
    while (a != tx.visible.walls.end() && b != rx.visible.walls.end()) {
        if (a->wall == b->wall) add_overlap(*a, *b, parts);
        ++(std::pair{a->wall, a->to} < std::pair{b->wall, b->to} ? a : b);
    }
    return parts;
}

Facet facet_of(const City& city, const WallPart& part, Point origin, std::uint32_t surface) {
    const Wall& wall = city.walls()[part.wall];
    const Point start = wall.start - origin;
    const Point a = start + part.from * wall.along, b = start + part.to * wall.along;
    return {{{{a.x, a.y, part.lowest_from},
              {b.x, b.y, part.lowest_to},
              {b.x, b.y, wall.top},
              {a.x, a.y, wall.top}}},
            surface};
}

void add_ground_seen_by_both(const View& tx, const View& rx, const std::vector<Point>& vertices,
                             std::uint32_t surface, std::vector<Facet>& facets) {
    const std::vector<Shadow> shadows = shadows_of(tx, rx);
    // A piece of the region, and the shadows that may still fall on it.
    struct Piece {
        ConvexPolygon polygon;
        std::vector<const Shadow*> shadows;
    };
    Piece whole;
    for (const Shadow& shadow : shadows) whole.shadows.push_back(&shadow);
    std::vector<Facet> level;
    add_level_facets(vertices, tx.eye.ground(), 0, surface, level);

    std::vector<Piece> pieces;
    std::size_t steps = 0;
    for (const Facet& facet : level) {
        whole.polygon.clear();
        for (const Point3 corner : facet.corners) whole.polygon.push_back(corner.ground());
        pieces.push_back(whole);
        while (!pieces.empty()) {
            if (++steps % 64 == 0) checkpoint();
            Piece piece = std::move(pieces.back());
            pieces.pop_back();
            std::erase_if(piece.shadows,
                          [&](const Shadow* shadow) { return !overlaps(piece.polygon, *shadow); });
            if (piece.shadows.empty()) {
                add_fan(piece.polygon, surface, facets);
                continue;
            }
            // The nearest shadows come first, and are the largest.
            const Shadow& shadow = *piece.shadows.front();
            piece.shadows.erase(piece.shadows.begin());
            for (const HalfPlane& half : shadow) {
                ConvexPolygon lit = clipped(piece.polygon, {-1 * half.normal, -half.offset});
                if (!lit.empty()) pieces.push_back({std::move(lit), piece.shadows});
                piece.polygon = clipped(piece.polygon, half);
            }
        }
    }
}

}  // namespace rssdpsd
