// Path loss and antenna gain at any point, ready for the vector code of path_row.hpp.
#pragma once

#include <cstdint>
#include <numbers>
#include <vector>

#include "geometry/link.hpp"

namespace rssdpsd {

// An antenna's natural logarithm of gain, as Antenna::log_gain_at, without a search.
class GainTable {
  public:
    // Up to the azimuth `end`, the logarithm is intercept + slope × azimuth.
    struct Segment {
        double intercept, slope, end;
    };

    explicit GainTable(const Antenna& antenna);

    [[nodiscard]] bool is_flat() const { return segments_.empty(); }

    // For an azimuth from -pi to pi, unless the pattern is flat.
    [[nodiscard]] const Segment& at(double azimuth) const {
        const double bucket = (azimuth + std::numbers::pi) * buckets_per_radian_;
        // As a comparison, this also sends NaN to the first bucket.
        const Segment* found = &segments_[first_[bucket > 0 ? static_cast<int>(bucket) : 0]];
        found += azimuth > found->end ? 1 : 0;
        while (azimuth > found->end) ++found;
        return *found;
    }

  private:
    std::vector<Segment> segments_;
    std::vector<std::uint32_t> first_;  // the first segment in each of some equal buckets
    double buckets_per_radian_ = 0;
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
