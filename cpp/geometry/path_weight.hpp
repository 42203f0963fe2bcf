// Path loss and antenna gain at any point, ready for the vector code of path_row.hpp.
#pragma once

#include <numbers>
#include <vector>

#include "geometry/link.hpp"

namespace rssdpsd {

// An antenna's natural logarithm of gain, as Antenna::log_gain_at, without a search.
class GainTable {
  public:
    // In one of some equal ranges of azimuth a, the logarithm is intercept + slope a, plus
    // kink (a - knot) beyond the knot.
    struct alignas(32) Bucket {
        double intercept, slope, knot, kink;
    };

    explicit GainTable(const Antenna& antenna);

    [[nodiscard]] bool is_flat() const { return buckets_.empty(); }
    // They cover the azimuths from -pi to pi, and one more follows.
    [[nodiscard]] const Bucket* buckets() const { return buckets_.data(); }
    [[nodiscard]] double buckets_per_radian() const { return buckets_per_radian_; }
    // A bucket with several knots has a NaN for its own. This stands for it at one azimuth.
    [[nodiscard]] Bucket search(double azimuth) const;
    [[nodiscard]] bool needs_search() const { return needs_search_; }

  private:
    std::vector<Bucket> segments_;  // each with no kink, up to its knot
    std::vector<Bucket> buckets_;
    double buckets_per_radian_ = 0;
    bool needs_search_ = false;
};

// The angle over which a pattern is nearly a straight line, in radians and at most 1. A rule whose
// nodes are closer than this cannot miss a lobe or a null.
double smooth_angle(const Antenna& antenna);

// The power of a scatterer, as Scene::weight_at.
struct PathWeight {
    PathLoss loss;
    Both<GainTable> antenna;
    Both<Point> heading;
    Both<double> smooth_angle;

    explicit PathWeight(const Scene& scene);

    [[nodiscard]] bool has_antennas() const {
        return !antenna[0].is_flat() || !antenna[1].is_flat();
    }
};

}  // namespace rssdpsd
