#include "geometry/path_weight.hpp"

#include <algorithm>

namespace rssdpsd {
namespace {

constexpr double pi = std::numbers::pi;
constexpr double nepers_per_decibel = std::numbers::ln10 / 10;

double width_after(const Antenna& antenna, std::size_t i) {
    const std::vector<double>& angle = antenna.angle;
    return (i + 1 < angle.size() ? angle[i + 1] : angle[0] + 2 * pi) - angle[i];
}

double slope_after(const Antenna& antenna, std::size_t i) {
    const std::vector<double>& gain = antenna.gain_db;
    const double rise = gain[i + 1 < gain.size() ? i + 1 : 0] - gain[i];
    return nepers_per_decibel * rise / width_after(antenna, i);
}

}  // namespace

GainTable::GainTable(const Antenna& antenna) {
    if (antenna.is_flat()) return;
    const std::size_t count = antenna.angle.size();
    segments_.reserve(count + 2);
    // Two turns of the table, the first of which starts at or below -pi, cover the circle.
    double turns = -2 * pi * std::ceil((antenna.angle[0] + pi) / (2 * pi));
    for (int lap = 0; lap < 2; ++lap, turns += 2 * pi) {
        for (std::size_t i = 0; i < count; ++i) {
            const double start = antenna.angle[i] + turns, end = start + width_after(antenna, i);
            if (end < -pi || start > pi) continue;
            const double slope = slope_after(antenna, i);
            const double log_gain = nepers_per_decibel * (antenna.gain_db[i] - antenna.gain_db[0]);
            segments_.push_back({log_gain - slope * start, slope, end, 0});
        }
    }
    segments_.back().knot = HUGE_VAL;
    const std::size_t size = count + count / 4 + 8;
    const double width = 2 * pi / static_cast<double>(size);
    buckets_per_radian_ = 1 / width;
    buckets_.reserve(size + 1);
    const Bucket* first = segments_.data();
    for (std::size_t i = 0; i <= size; ++i) {
        const double start = static_cast<double>(i) * width - pi;
        while (first->knot < start) ++first;
        Bucket& bucket = buckets_.emplace_back(Bucket{first->intercept, first->slope, 2 * pi, 0});
        if (first->knot >= start + width) continue;
        bucket.knot = first[1].knot >= start + width ? first->knot : std::nan("");
        bucket.kink = first[1].slope - first->slope;
        needs_search_ |= std::isnan(bucket.knot);
    }
}

GainTable::Bucket GainTable::search(double azimuth) const {
    const Bucket& segment = *std::ranges::lower_bound(segments_, azimuth, {}, &Bucket::knot);
    return {segment.intercept, segment.slope, 2 * pi, 0};
}

double smooth_angle(const Antenna& antenna) {
    const std::size_t count = antenna.angle.size();
    if (count < 2) return 1;
    double curvature = 1, slope = slope_after(antenna, count - 1);
    double width = width_after(antenna, count - 1);
    for (std::size_t i = 0; i < count; ++i) {
        const double next_slope = slope_after(antenna, i), next_width = width_after(antenna, i);
        const double kink = std::abs(next_slope - slope);
        // Over the result, a bend departs from its chord by 1/8 of a neper, and a lone kink by
        // 1/16.
        curvature = std::max({curvature, 2 * kink / (width + next_width), 16 * kink * kink});
        slope = next_slope, width = next_width;
    }
    return 1 / std::sqrt(curvature);
}

PathWeight::PathWeight(const Scene& scene)
    : loss(scene.city ? PathLoss{2, false} : scene.path_loss),
      antenna{GainTable(scene.tx.antenna), GainTable(scene.rx.antenna)},
      heading{direction(scene.tx.motion.heading), direction(scene.rx.motion.heading)},
      smooth_angle{rssdpsd::smooth_angle(scene.tx.antenna),
                   rssdpsd::smooth_angle(scene.rx.antenna)} {}

}  // namespace rssdpsd
