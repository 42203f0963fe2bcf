// A scene in motion: where the vehicles and their antenna elements are at any time.
#pragma once

#include <memory>

#include "geometry/facet.hpp"
#include "geometry/link.hpp"
#include "geometry/track.hpp"

namespace rssdpsd {

// All that a channel depends on. The time only places the regions that move.
struct Layout {
    Both<Point> position;
    Both<double> heading;
    double time;
};

// What carries one end of the link.
struct LinkEnd {
    std::shared_ptr<const Track> track;  // null: straight on from the scene's vehicle
    std::vector<Point> array;            // each element, forward and left of the vehicle
    double turn_rate = 0;                // the fastest on the track, in rad/s
};

class Drive {
  public:
    Drive(Scene scene, Both<LinkEnd> ends);

    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] const Vehicle& vehicle(int end) const { return end == 0 ? scene_.tx : scene_.rx; }
    [[nodiscard]] const LinkEnd& end(int end) const { return ends_[end]; }
    // Pair r × (Tx's elements) + t joins Tx's element t to Rx's element r.
    [[nodiscard]] std::size_t pairs() const {
        return ends_[0].array.size() * ends_[1].array.size();
    }

    // Throws std::invalid_argument if a vehicle is then where a city's model does not hold.
    [[nodiscard]] Layout at(double time) const;
    // Without a city, everything lies in one plane.
    [[nodiscard]] Point3 antenna(int end, Point position) const {
        return {position.x, position.y, scene_.city ? vehicle(end).height : 0};
    }

  private:
    Scene scene_;
    Both<LinkEnd> ends_;
};

}  // namespace rssdpsd
