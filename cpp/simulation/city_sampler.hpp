// Scatterers among buildings, drawn by rejection under a bound on each of many triangles. A mirror
// path is drawn too, in proportion to its power, as a scatterer at its first reflection.
#pragma once

#include "city/link.hpp"
#include "simulation/power_map.hpp"

namespace rssdpsd {

class CitySampler {
  public:
    // Three uniform numbers to place a trial, one to accept it, and a normal one for its speed.
    struct Trial {
        double choice, u, v, height, deviation;
    };
    // In the order of Attribute.
    using Scatterer = std::array<double, 6>;

    // Throws std::invalid_argument if nothing scatters.
    explicit CitySampler(const Scene& scene);

    // Whether the trial is accepted.
    bool draw(const Trial& trial, Scatterer& scatterer) const;

  private:
    struct Triangle {
        std::array<Point3, 3> corners;
        std::uint32_t surface;
        double area = 0;
        Bounds power{};  // per square metre; the lower is an estimate, which only guides halving
    };

    [[nodiscard]] Triangle bounded(Triangle triangle) const;
    void cover_facets();
    // Per square metre and without the antennas, for |Γ|² = 1 and ranges in any direction.
    [[nodiscard]] double spreading(const Triangle& triangle, double r_t, double r_r) const;
    [[nodiscard]] double power_at(const Triangle& triangle, Point3 point) const;
    [[nodiscard]] Scatterer describe(Point place, Point3 departure, Point3 arrival, double length,
                                     Point velocity) const;

    Scene scene_;
    CityLink link_;
    PowerMap antennas_;
    std::array<Point3, 2> ends_;  // as offsets from Tx's position
    std::array<Point, 2> velocity_;
    double scale_;  // (λ/4π)²
    std::vector<Triangle> triangles_;
    std::vector<double> cumulative_;  // of the triangles' bounds, and then the mirror paths' powers
};

}  // namespace rssdpsd
