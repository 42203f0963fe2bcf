// A vehicle's path through given places at given instants.
#pragma once

#include <span>
#include <vector>

#include "geometry/point.hpp"

namespace rssdpsd {

struct TrackState {
    Point position, velocity;
    // Where the vehicle points. It is continuous in time, so it may leave [-pi, pi]. It is the
    // direction of the velocity, except around stops and turns on the spot.
    double heading = 0;
};

// Cubic Hermite pieces: position and velocity are continuous, and constant acceleration is exact.
// Before its first instant and after its last, the vehicle drives straight on.
class Track {
  public:
    // The times ascend strictly, and there is at least one. `speed` and `heading` are empty, or
    // hold NaN where they are to be found from the positions.
    Track(std::span<const double> time, std::span<const double> x, std::span<const double> y,
          std::span<const double> speed, std::span<const double> heading);
    // A straight drive, which is in this state at time 0.
    explicit Track(const TrackState& state) : time_{0}, knots_{state} {}

    [[nodiscard]] TrackState at(double time) const;
    [[nodiscard]] double start() const { return time_.front(); }
    [[nodiscard]] double end() const { return time_.back(); }
    // The speed never exceeds this.
    [[nodiscard]] double speed_bound() const;

  private:
    std::vector<double> time_;
    std::vector<TrackState> knots_;
};

}  // namespace rssdpsd
