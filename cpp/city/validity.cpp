#include "city/validity.hpp"

#include <sstream>
#include <stdexcept>

#include "geometry/simple_polygon.hpp"
#include "geometry/validity.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

bool cross_over(const Ring& first, const Ring& second) {
    for (std::size_t i = 0; i < first.size(); ++i) {
        if (i % 64 == 63) checkpoint();
        const Point a = first[i], b = first[(i + 1) % first.size()];
        Point c = second.back();
        for (const Point d : second) {
            if (orientation(a, b, c) * orientation(a, b, d) < 0 &&
                orientation(c, d, a) * orientation(c, d, b) < 0) {
                return true;
            }
            c = d;
        }
    }
    return false;
}

// For rings that do not cross.
bool encloses(const Ring& outer, const Ring& inner) {
    return std::ranges::all_of(inner, [&](Point vertex) { return touches(outer, vertex); });
}

}  // namespace

bool is_near(const City& city, Point point) {
    return city.footprints().buildings().empty() ||
           length(city.footprints().bounds().gap_from(point)) <= farthest_off_map;
}

void check_antenna_place(const City& city, Point3 place, const char* name) {
    const auto building = city.building_at(place);
    if (!building && is_near(city, place.ground())) return;
    std::ostringstream message;
    message.precision(9);
    message << name << " at (" << place.x << ", " << place.y << ") is ";
    if (building) {
        message << "inside a building (buildings[" << *building << "], "
                << city.footprints().buildings()[*building].height
                << " m high) or on its wall; move it into the street, or raise its height above "
                   "the roof";
    } else {
        const auto [low, high] = city.footprints().bounds();
        message << "far off the map, whose buildings span (" << std::round(low.x) << ", "
                << std::round(low.y) << ") to (" << std::round(high.x) << ", " << std::round(high.y)
                << "); x and y are in the map's metres, which city.project gives from latitude and "
                   "longitude";
    }
    throw std::invalid_argument(message.str());
}

std::optional<std::size_t> misplaced_hole(const Ring& outline, const std::vector<Ring>& holes) {
    for (std::size_t i = 0; i < holes.size(); ++i) {
        checkpoint();
        const Ring& hole = holes[i];
        if (cross_over(outline, hole) || !encloses(outline, hole) || encloses(hole, outline)) {
            return i;
        }
        for (std::size_t k = 0; k < i; ++k) {
            const Ring& other = holes[k];
            if (cross_over(other, hole) || encloses(other, hole) || encloses(hole, other)) return i;
        }
    }
    return std::nullopt;
}

}  // namespace rssdpsd
