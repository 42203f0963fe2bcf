#include "geometry/validity.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>

namespace rssdpsd {
namespace {

constexpr double largest = std::numeric_limits<double>::max();

// Whose field is being checked. The name is only spelt out for an error.
struct Owner {
    const char* prefix;
    std::size_t region = SIZE_MAX;

    void require(const char* field, double value, double least, double most) const {
        if (value >= least && value <= most) return;
        std::ostringstream message;
        message << prefix;
        if (region != SIZE_MAX) message << "[" << region << "].";
        message << field << " is " << value << ", but must be ";
        if (most < largest) message << "from " << least << " to " << most;
        if (most == largest) message << "finite";
        if (most == largest && least > -largest) message << " and at least " << least;
        throw std::invalid_argument(message.str());
    }

    void require(Field field, double value) const {
        const FieldSpec& spec = spec_of(field);
        require(spec.name, value, spec.limits.least, spec.limits.most);
    }

    void require_point(Point point) const {
        require(Field::x, point.x);
        require(Field::y, point.y);
    }

    void require_motion(const Motion& motion) const {
        require(Field::speed, motion.speed);
        require(Field::heading, motion.heading);
    }
};

void require_gap(const Scene& scene, std::size_t index, const char* name, Point vehicle) {
    if (!touches(scene.regions[index].vertices, vehicle)) return;
    std::ostringstream message;
    message << name << " touches regions[" << index << "], where path loss by the product law with "
            << "exponent " << scene.path_loss.exponent << " gives infinite power; leave a gap "
            << "around the vehicle (split the region, or move its edge a metre away), or use "
            << "law=\"sum\"";
    throw std::invalid_argument(message.str());
}

// The area that the edges sweep when coordinates relative to the vehicles are rounded.
double area_within_rounding(const std::vector<Point>& vertices, const Scene& scene) {
    const auto size = [](Point p) { return std::abs(p.x) + std::abs(p.y); };
    const auto reach = [&](Point p) {
        return size(p - scene.tx.position) + size(p - scene.rx.position);
    };
    double area = 0;
    Point from = vertices.back();
    for (const Point to : vertices) {
        area += 1e-15 * std::max(reach(from), reach(to)) * size(to - from);
        from = to;
    }
    return area;
}

}  // namespace

void check_field(Field field, double value) { Owner{""}.require(field, value); }

void check_scene(const Scene& scene) {
    const Owner top{""};
    top.require(Field::carrier_frequency, scene.carrier_frequency);
    top.require(Field::k_factor, scene.k_factor);
    Owner{"path_loss."}.require(Field::exponent, scene.path_loss.exponent);
    for (const auto& [owner, vehicle] :
         {std::pair{Owner{"tx."}, &scene.tx}, {{"rx."}, &scene.rx}}) {
        owner.require_point(vehicle->position);
        owner.require_motion(vehicle->motion);
    }
    top.require("the distance from tx to rx", length(scene.rx.position - scene.tx.position),
                min_separation * (1 - 1e-9), largest);
    double power = 0, rounding_error = 0;
    for (std::size_t index = 0; index < scene.regions.size(); ++index) {
        const Region& region = scene.regions[index];
        const Owner owner{"regions", index};
        for (const Point vertex : region.vertices) owner.require_point(vertex);
        owner.require_motion(region.motion);
        owner.require(Field::speed_spread, region.speed_spread);
        owner.require(Field::density, region.density);
        power += region.density * std::abs(signed_area(region.vertices));
        rounding_error += region.density * area_within_rounding(region.vertices, scene);
        // The power within r of a vehicle grows as r^(2 - exponent).
        if (region.density > 0 && !scene.path_loss.summed && scene.path_loss.exponent >= 2) {
            require_gap(scene, index, "tx", scene.tx.position);
            require_gap(scene, index, "rx", scene.rx.position);
        }
    }
    if (scene.city) return;  // Its walls scatter too, and it may hide any region.
    top.require("the regions' area times density", power, 1e-200, 1e200);
    if (power <= rounding_error) {
        throw std::invalid_argument(
            "the regions are too thin for their distance from the vehicles: their whole area is "
            "within the rounding of their coordinates; widen them");
    }
}

bool contains(const std::vector<Point>& vertices, Point point) {
    bool inside = false;
    Point from = vertices.back();
    for (const Point to : vertices) {
        if ((from.y > point.y) != (to.y > point.y) &&
            (cross(to - from, point - from) > 0) == (to.y > from.y)) {
            inside = !inside;
        }
        from = to;
    }
    return inside;
}

bool touches(const std::vector<Point>& vertices, Point point) {
    // Closer than this, a gap is rounding error in the coordinates.
    const double rounding_error = 1e-15 * length(point);
    Point from = vertices.back() - point;
    for (const Point vertex : vertices) {
        const Point to = vertex - point;
        if (distance_from_origin(from, to) <= rounding_error + 1e-13 * length(to - from))
            return true;
        from = to;
    }
    return contains(vertices, point);
}

double signed_area(const std::vector<Point>& vertices) {
    double twice = 0;
    for (std::size_t i = 2; i < vertices.size(); ++i) {
        twice += cross(vertices[i - 1] - vertices[0], vertices[i] - vertices[0]);
    }
    return twice / 2;
}

}  // namespace rssdpsd
