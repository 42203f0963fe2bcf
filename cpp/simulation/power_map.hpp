// The power that a unit of scattering area sends to the receiver, and bounds on it.
#pragma once

#include <array>
#include <vector>

#include "geometry/scene.hpp"

namespace rssdpsd {

struct Bounds {
    double low, high;
};

// Points are relative to Tx. Vehicle 0 is Tx and 1 is Rx. The scale of the power is arbitrary.
class PowerMap {
  public:
    explicit PowerMap(const Scene& scene);

    [[nodiscard]] Point position(int vehicle) const { return vehicle == 0 ? Point{} : rx_; }

    // Path loss times both antennas' gains.
    [[nodiscard]] double at(Point point) const;

    [[nodiscard]] double gain_along(int vehicle, Point ray) const;

    [[nodiscard]] Bounds loss_over(const std::vector<Point>& convex_outline) const;
    [[nodiscard]] Bounds gain_over(int vehicle, Bounds bearings) const;

  private:
    [[nodiscard]] double loss(double r_t, double r_r) const;

    Point rx_;
    double distance_;
    PathLoss path_loss_;
    double core_radius_, core_boost_;
    // Over the bearing in the scene's frame, with the peak at 0 dB.
    std::array<Antenna, 2> antennas_;
};

}  // namespace rssdpsd
