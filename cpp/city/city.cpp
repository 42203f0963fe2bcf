#include "city/city.hpp"

namespace rssdpsd {

City::City(std::vector<Building> buildings, int reflections, std::optional<Material> ground)
    : index_(std::make_shared<const Index>(std::move(buildings))),
      reflections_(reflections),
      ground_(ground) {}

City City::with_scattering(double scattering) const {
    City other = *this;
    other.scattering_ = scattering;
    return other;
}

double City::scattering() const {
    if (scattering_) return *scattering_;
    double mean = 0, count = 0;
    for (const Building& each : footprints().buildings())
        mean += (each.scattering - mean) / ++count;
    return mean;
}

std::optional<std::uint32_t> City::building_at(Point3 point) const {
    constexpr double margin = 1e-3;
    const auto tallest = footprints().tallest_at(point.ground(), margin);
    if (tallest && point.z <= footprints().buildings()[*tallest].height + margin) return tallest;
    return std::nullopt;
}

bool City::is_clear(Point3 from, Point3 to) const {
    const Point start = from.ground(), end = to.ground(), step = end - start;
    const Point left{-step.y, step.x}, right{step.y, -step.x};
    const Box span = Box::around(start, end, 0);
    const double lowest = std::min(from.z, to.z) - same_place;
    bool is_blocked = false;
    const auto may_block = [&](const Box& box, double top) {
        return !is_blocked && box.meets(span) && top >= lowest && box.extent(start, left) >= 0 &&
               box.extent(start, right) >= 0;
    };
    tree().walk(start, may_block, [&](const WallSegment& segment) {
        const Wall& wall = walls()[segment.wall];
        const double a = wall.distance_to(start), b = wall.distance_to(end);
        if (std::min(a, b) > -same_place || std::max(a, b) < same_place) return;
        const Point3 hit = from + a / (a - b) * (to - from);
        const double position = wall.position_of(hit.ground());
        is_blocked = is_blocked || (position > -same_place && position < wall.length + same_place &&
                                    hit.z < wall.top + same_place);
    });
    return !is_blocked;
}

}  // namespace rssdpsd
