#include "spectrum/joint.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "geometry/validity.hpp"
#include "integral/level_curves.hpp"
#include "numerics/gauss.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

constexpr double pi = std::numbers::pi;

// The ray on which Rx sees scatterers at one AoA. Points on it are offsets from Tx.
class Ray {
  public:
    Ray(const Scattering& scattering, double aoa)
        : partition_(scattering.partition()),
          scene_(scattering.scene()),
          link_(scene_.rx.position - scene_.tx.position),
          arrival_(direction(aoa)) {}

    // f(alpha, beta) = r_T r_R / |sin(beta - alpha)|, times the power per area of one region.
    [[nodiscard]] double angle_density(const Region& region, Point departure) const {
        const double sin_bistatic = cross(departure, arrival_);
        const double r_tx = cross(link_, arrival_) / sin_bistatic,
                     r_rx = cross(link_, departure) / sin_bistatic;
        if (!(r_tx > 0 && r_rx > 0 && std::isfinite(r_tx)) || !holds(region, r_rx)) return 0;
        return region.density * scene_.weight_at(at(r_rx)) * r_tx * r_rx / std::abs(sin_bistatic);
    }

    // f(nu, beta), over both AoDs that give the frequency.
    [[nodiscard]] double doppler_density(const Region& region, double frequency) const {
        const Both<Point> shifts = partition_.shifts_of(region.motion);
        const Behaviour behaviour = behaviour_of(region, shifts);
        if (behaviour == Behaviour::spread) return spread_density(region, shifts, frequency);
        double sum = 0;
        for (const Point departure : departures(shifts, frequency)) {
            const double density =
                behaviour == Behaviour::steady ? angle_density(region, departure) : 0;
            if (density > 0) sum += density / std::abs(cross(shifts[0], departure));
        }
        return sum;
    }

  private:
    [[nodiscard]] Point at(double range) const { return link_ + range * arrival_; }

    [[nodiscard]] bool holds(const Region& region, double range) const {
        const auto [inner, outer] = partition_.window().excess;
        const double excess = std::max(length(at(range)) + range - length(link_), 0.0);
        return excess >= inner && excess < outer &&
               contains(region.vertices, scene_.tx.position + at(range));
    }

    // NaN where there are none.
    [[nodiscard]] Both<Point> departures(const Both<Point>& shifts, double frequency) const {
        const Point heading = unit(shifts[0]), left{-heading.y, heading.x};
        const double c = (frequency - dot(shifts[1], arrival_)) / length(shifts[0]);
        const double s = std::sqrt((1 - c) * (1 + c));
        return {c * heading + s * left, c * heading - s * left};
    }

    // Every range at which the integrand of a spread region may jump or peak.
    [[nodiscard]] std::vector<double> stops(const Region& region, const Both<Point>& shifts,
                                            double frequency) const {
        std::vector<double> ranges{0, -dot(link_, arrival_)};
        Point from = region.vertices.back() - scene_.rx.position;
        for (const Point vertex : region.vertices) {
            const Point to = vertex - scene_.rx.position;
            if (cross(arrival_, from) * cross(arrival_, to) <= 0)
                ranges.push_back(cross(from, to) / cross(arrival_, to - from));
            from = to;
        }
        const Point course = direction(region.motion.heading);
        const Point specular = arrival_ - 2 * dot(arrival_, course) * course;
        const Both<Point> peaks = departures(shifts, frequency);
        for (const Point departure : {peaks[0], peaks[1], shifts[0], specular}) {
            ranges.push_back(cross(link_, departure) / cross(departure, arrival_));
        }
        const double d = length(link_);
        for (const double excess : partition_.window().excess) {
            ranges.push_back(excess * (2 * d + excess) / (2 * (d + excess + dot(link_, arrival_))));
        }
        std::erase_if(ranges, [](double range) { return !(range >= 0 && std::isfinite(range)); });
        std::sort(ranges.begin(), ranges.end());
        return ranges;
    }

    // Each point gives a Gaussian line. The panels shrink towards every stop.
    [[nodiscard]] double spread_density(const Region& region, const Both<Point>& shifts,
                                        double frequency) const {
        const Point drift =
            scene_.per_wavelength() * region.speed_spread * direction(region.motion.heading);
        const auto line = [&](double range) {
            const Point departure = unit(at(range));
            const double deviation = std::abs(dot(drift, departure + arrival_));
            const double z =
                (frequency - dot(shifts[0], departure) - dot(shifts[1], arrival_)) / deviation;
            return std::abs(z) < 38
                       ? range * scene_.weight_at(at(range)) * std::exp(-z * z / 2) / deviation
                       : 0;
        };
        const GaussRule& rule = gauss_legendre(8);
        const std::vector<double> ranges = stops(region, shifts, frequency);
        double sum = 0;
        for (std::size_t k = 0; k + 1 < ranges.size(); ++k) {
            const double near = ranges[k], far = ranges[k + 1];
            if (!holds(region, (near + far) / 2)) continue;
            for (int level = 1; level <= 24; ++level) {
                const double outer = std::ldexp(far - near, -level),
                             inner = level < 24 ? outer / 2 : 0;
                for (std::size_t i = 0; i < rule.size; ++i) {
                    const double offset = inner + (outer - inner) * rule.node[i];
                    sum += (outer - inner) * rule.weight[i] *
                           (line(near + offset) + line(far - offset));
                }
            }
        }
        return region.density * sum / std::sqrt(2 * pi);
    }

    const Partition& partition_;
    const Scene& scene_;
    Point link_, arrival_;
};

template <class Density>
void replace_each(const Scattering& scattering, std::span<double> first,
                  std::span<const double> aoa, Density density) {
    const double power = scattering.totals().power;
    const std::vector<Region>& regions = scattering.scene().regions;
    std::size_t work = 0;
    for (const Region& region : regions)
        work += region.vertices.size() + (region.speed_spread > 0 ? 1000 : 0);
    const std::size_t per_task = 1 + 100'000 / work;
    parallel_for((first.size() + per_task - 1) / per_task, [&](std::size_t task) {
        for (std::size_t i = task * per_task; i < std::min(first.size(), (task + 1) * per_task);
             ++i) {
            const Ray ray(scattering, aoa[i]);
            double sum = std::isnan(first[i]) || std::isnan(aoa[i]) ? first[i] + aoa[i] : 0;
            for (const Region& region : regions) sum += density(ray, region, first[i]);
            first[i] = sum / power;
        }
    });
}

// Rx's bearings at both ends of a curve.
ArrivalSpan span_of(const Cell& cell, const BoundaryCurve& curve) {
    const VehicleFrame& rx = cell.frame[1];
    return {rx.unfold(curve.bearing(1, 0)), rx.unfold(curve.bearing(1, 1))};
}

void add_in_scene(const LinkFrame& frame, double side, const ArrivalSpan& span,
                  std::vector<Both<double>>& intervals) {
    const double facing = std::atan2(-frame.axis.y, -frame.axis.x);
    const auto angle = [&](Point seen) {
        return facing - side * std::atan2(std::abs(seen.y), seen.x);
    };
    const auto [low, high] = std::minmax({angle(span[0]), angle(span[1])});
    for (const double turn : {-2 * pi, 0.0, 2 * pi}) {
        if (high + turn > -pi && low + turn < pi)
            intervals.push_back({std::max(low + turn, -pi), std::min(high + turn, pi)});
    }
}

}  // namespace

void joint_aod_aoa(const Scattering& scattering, std::span<double> aod,
                   std::span<const double> aoa) {
    replace_each(scattering, aod, aoa, [](const Ray& ray, const Region& region, double angle) {
        return ray.angle_density(region, direction(angle));
    });
}

void joint_doppler_aoa(const Scattering& scattering, std::span<double> frequency,
                       std::span<const double> aoa) {
    const std::vector<Region>& regions = scattering.scene().regions;
    for (std::size_t index = 0; index < regions.size(); ++index) {
        const Both<Point> shifts = scattering.partition().shifts_of(regions[index].motion);
        if (behaviour_of(regions[index], shifts) != Behaviour::steady || shifts[0] != Point{} ||
            regions[index].density == 0)
            continue;
        throw std::invalid_argument(
            "tx is at rest relative to regions[" + std::to_string(index) +
            "], so the AoA alone fixes the Doppler shift and the two have no joint density; use "
            "joint_aod_aoa_pdf, or give tx a speed");
    }
    replace_each(scattering, frequency, aoa,
                 [](const Ray& ray, const Region& region, double shift) {
                     return ray.doppler_density(region, shift);
                 });
}

std::vector<Both<double>> aoa_intervals(const Scattering& scattering, double frequency) {
    const Partition& partition = scattering.partition();
    std::vector<Both<double>> intervals, merged;
    std::vector<ArrivalSpan> spans;
    Accumulator accumulator;
    const double finite = std::clamp(frequency, -1e100, 1e100);
    accumulator.reset(Quantity::density, 1e-12, {&finite, 1});
    accumulator.spans = &spans;
    for (const Region& region : scattering.scene().regions) {
        const Both<Point> shifts = partition.shifts_of(region.motion);
        const Behaviour behaviour = behaviour_of(region, shifts);
        partition.for_each_cell(region, shifts, [&](const Cell& cell) {
            spans.clear();
            if (behaviour == Behaviour::steady) integrate_level_curves(cell, accumulator);
            if (behaviour == Behaviour::spread) {
                for (const BoundaryCurve& curve : cell.curves)
                    spans.push_back(span_of(cell, curve));
            }
            for (const ArrivalSpan& span : spans)
                add_in_scene(partition.frame(), cell.side, span, intervals);
        });
    }
    std::sort(intervals.begin(), intervals.end());
    for (const Both<double>& interval : intervals) {
        // Intervals of neighbouring cells meet, to within the rounding of their two crossings.
        if (merged.empty() || interval[0] > merged.back()[1] + 1e-12) merged.push_back(interval);
        merged.back()[1] = std::max(merged.back()[1], interval[1]);
    }
    return merged;
}

}  // namespace rssdpsd
