// What one antenna sees of a city. It serves all of that antenna's links, on any thread.
#pragma once

#include "city/horizon.hpp"
#include "city/images.hpp"

namespace rssdpsd {

// What a view must know of the links that it serves.
struct LinkLimits {
    double highest_antenna = 0, longest_link = 0;

    // How far a ray is followed from each antenna, in metres. This bounds a link's cost on any map.
    // In the centre of Helsinki, the longest mirror path of 18 links measured 1,034 m end to end.
    [[nodiscard]] double reach() const { return std::max(1500.0, 2 * longest_link); }
};

struct View {
    // The eye must be above the ground and outside the buildings: see City::building_at. The view
    // holds for any scattering coefficient and any carrier.
    View(const City& city, Point3 eye, const LinkLimits& limits)
        : eye(eye),
          visible(visibility_from(city, eye, limits.reach())),
          // The two ends of a path of n reflections meet on its middle wall.
          lit(trace_beams(city, eye.ground(),
                          city.reflections() > 0 ? city.reflections() / 2 + 1 : 0,
                          limits.highest_antenna, limits.reach())) {}

    Point3 eye;
    Visibility visible;
    LitWalls lit;
};

// The two views of a link that stands alone.
inline std::array<View, 2> views_of_link(const City& city, Point3 tx, Point3 rx) {
    const LinkLimits limits{std::max(tx.z, rx.z), length(rx - tx)};
    return {View(city, tx, limits), View(city, rx, limits)};
}

}  // namespace rssdpsd
