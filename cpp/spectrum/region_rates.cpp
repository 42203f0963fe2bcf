#include "spectrum/region_rates.hpp"

#include <algorithm>

#include "geometry/validity.hpp"

namespace rssdpsd {
namespace {

Point left_of(Point a) { return {-a.y, a.x}; }

class Collector {
  public:
    Collector(const Partition& partition, const Region& region, RegionRates& rates)
        : partition_(partition),
          scene_(partition.scene()),
          region_(region),
          shifts_(partition.shifts_of(region.motion)),
          rests_(behaviour_of(region, shifts_) == Behaviour::resting),
          winding_(signed_area(region.vertices) > 0 ? 1 : -1),
          rates_(rates) {}

    [[nodiscard]] bool rests() const { return rests_; }

    void add_own(const Tangent& tangent, double* row) {
        const std::size_t count = region_.vertices.size();
        for (std::size_t k = 0; tangent.vertices > 0 && k <= tangent.vertices; ++k) {
            add_edge((tangent.vertex + count + k - 1) % count,
                     k > 0 ? tangent.vertex_position : Point{},
                     k < tangent.vertices ? tangent.vertex_position : Point{}, row);
        }
        if (tangent.vertices > 0) return;
        if (tangent.density != 0) rates_.densities.emplace_back(row, tangent.density);
        const double per_wavelength = scene_.per_wavelength();
        const Point shift = -per_wavelength * tangent.region_velocity;
        add_area({row, {shift, shift}, per_wavelength * tangent.speed_spread});
    }

    void add_shared(const Tangent& tangent, double* row) {
        const Point similarity = similarity_of(tangent, partition_.frame());
        if (tangent.position != Both<Point>{}) {
            const auto velocity = [&](std::size_t vertex) {
                const Point p =
                    region_.vertices[vertex % region_.vertices.size()] - scene_.tx.position;
                return -1 * (tangent.position[0] + similarity.x * p + similarity.y * left_of(p));
            };
            for (std::size_t edge = 0; edge < region_.vertices.size(); ++edge)
                add_edge(edge, velocity(edge), velocity(edge + 1), row);
        }
        const auto change = [&](Point shift) {
            return tangent.log_shift * shift - similarity.y * left_of(shift);
        };
        const double per_wavelength = scene_.per_wavelength();
        AreaRate rate{row};
        rate.exponent = tangent.exponent;
        rate.spread = change(per_wavelength *
                             Motion{region_.speed_spread, region_.motion.heading}.velocity());
        for (const int i : {0, 1}) {
            rate.shift[i] = change(shifts_[i]) + per_wavelength * tangent.velocity[i];
            if (!(i == 0 ? scene_.tx : scene_.rx).antenna.is_flat())
                rate.turn[i] = tangent.heading[i] - similarity.y;
        }
        add_area(rate);
    }

  private:
    void add_edge(std::size_t edge, Point at_start, Point at_end, double* row) {
        const Point start = region_.vertices[edge];
        const Point step =
            region_.vertices[edge + 1 < region_.vertices.size() ? edge + 1 : 0] - start;
        const double first = cross(at_start, step), last = cross(at_end, step);
        if (first == 0 && last == 0) return;
        const double scale = winding_ / length(step);
        const Point gradient =
            first == last ? Point{} : scale * (last - first) / dot(step, step) * step;
        rates_.edges.push_back({edge, row, {scale * first, start - scene_.tx.position, gradient}});
    }

    // A line at rest that starts to spread has no derivative if it is on the edge of a bin, and
    // none but 0 otherwise.
    void add_area(AreaRate rate) {
        if (rests_) rate.shift = {};
        if (region_.speed_spread == 0) rate.spread = {};
        if (rate.changes_shifts() || rate.changes_weights() || rate.changes_spread())
            rates_.areas.push_back(rate);
    }

    const Partition& partition_;
    const Scene& scene_;
    const Region& region_;
    Both<Point> shifts_;
    bool rests_;
    double winding_;
    RegionRates& rates_;
};

}  // namespace

Point similarity_of(const Tangent& tangent, const LinkFrame& frame) {
    return in_frame(frame.axis, tangent.position[1] - tangent.position[0]) / frame.distance;
}

void RegionRates::collect(const Partition& partition, std::span<const Tangent> tangents,
                          std::size_t region, RateRows& rows) {
    edges.clear(), areas.clear(), densities.clear();
    Collector collector(partition, partition.scene().regions[region], *this);
    const auto first_of = [&](std::size_t owner) {
        const auto found = std::ranges::lower_bound(tangents, owner, {}, &Tangent::region);
        return static_cast<std::size_t>(found - tangents.begin());
    };
    const auto row = [&](std::size_t j) {
        return collector.rests() ? rows.resting(j) : rows.row(j);
    };
    for (std::size_t j = first_of(region); j < tangents.size() && tangents[j].region == region; ++j)
        collector.add_own(tangents[j], row(j));
    for (std::size_t j = first_of(Tangent::no_region); j < tangents.size(); ++j) {
        if (tangents[j].k_factor == 0) collector.add_shared(tangents[j], row(j));
    }
    std::ranges::sort(edges, {}, &EdgeRate::edge);
}

}  // namespace rssdpsd
