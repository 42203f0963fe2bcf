#include "city/images.hpp"

#include <stdexcept>
#include <tuple>

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

constexpr std::size_t most_images = 2'000'000;

class BeamTracer {
  public:
    BeamTracer(const City& city, double ceiling, double reach)
        : city_(city), ceiling_(ceiling), reach_(reach) {}

    // A reflected beam has a `mirror`, the wall of its parent.
    void trace(const Beam& beam, std::optional<std::uint32_t> mirror, std::uint32_t parent,
               std::vector<LitWall>& lit) {
        beam_ = beam;
        open_.assign({beam.slopes});
        narrow();
        const auto may_be_lit = [&](const Box& box, double /*top*/) {
            const Point source = beam.source;
            if (open_.empty() || box.extent(source, inwards_[0]) < 0 ||
                box.extent(source, inwards_[1]) < 0 ||
                box.extent(source, beam.axis) < beam.first_depth) {
                return false;
            }
            const Point gap = box.gap_from(source);
            return dot(gap, gap) <= reach_ * reach_ && (open_.size() == 1 || meets_open(box));
        };
        const auto visit = [&](const WallSegment& segment) { meet(segment, parent, lit); };
        if (!mirror) return city_.tree().walk(beam.source, may_be_lit, visit);
        city_.tree().walk_beyond(*mirror, beam.source, may_be_lit, visit,
                                 [&] { return open_.empty(); });
    }

  private:
    // The normals of a fan's two edges.
    [[nodiscard]] std::array<Point, 2> inwards(Interval slopes) const {
        return {beam_.turned_back({-slopes.low, 1}), beam_.turned_back({slopes.high, -1})};
    }

    void narrow() {
        if (open_.empty()) return;
        beam_.slopes = {open_.front().low, open_.back().high};
        inwards_ = inwards(beam_.slopes);
    }

    [[nodiscard]] bool meets_open(const Box& box) const {
        const auto is_passed = [&](Interval gap) {
            return box.extent(beam_.source, inwards(gap)[1]) < 0;
        };
        // Only for a box that lies wholly ahead are the gaps that it has passed the first ones.
        if (box.extent(beam_.source, -1 * beam_.axis) >= 0) return true;
        const auto gap = std::partition_point(open_.begin(), open_.end(), is_passed);
        return gap != open_.end() && box.extent(beam_.source, inwards(*gap)[0]) >= 0;
    }

    void meet(const WallSegment& segment, std::uint32_t parent, std::vector<LitWall>& lit) {
        const Wall& wall = city_.walls()[segment.wall];
        if (open_.empty() || wall.distance_to(beam_.source) < same_place) return;
        const auto seen = beam_.silhouette_of(segment);
        if (!seen) return;
        still_open_.clear();
        for (const Interval gap : open_) {
            const double low = std::max(gap.low, seen->slopes.low);
            const double high = std::min(gap.high, seen->slopes.high);
            if (high - low <= same_slope) {
                still_open_.push_back(gap);
                continue;
            }
            const Interval positions{beam_.position_on(wall, seen->at(high)),
                                     beam_.position_on(wall, seen->at(low))};
            if (wall.bottom <= ceiling_) {
                lit.push_back({segment.wall, parent, positions, beam_.source});
            }
            if (low - gap.low > same_slope) still_open_.push_back({gap.low, low});
            if (gap.high - high > same_slope) still_open_.push_back({high, gap.high});
        }
        if (wall.top < ceiling_) return;
        std::swap(open_, still_open_);
        narrow();
    }

    const City& city_;
    double ceiling_, reach_;
    Beam beam_;
    std::array<Point, 2> inwards_;
    std::vector<Interval> open_, still_open_;  // the slopes that no wall has stopped, ascending
};

Beam reflected(const Wall& wall, const LitWall& lit) {
    const double depth = wall.distance_to(lit.source), foot = wall.position_of(lit.source);
    return {wall.image_of(lit.source),
            wall.normal(),
            {(lit.positions.low - foot) / depth, (lit.positions.high - foot) / depth},
            depth + same_place};
}

// Sorts the stretches, and joins those that one beam lights side by side.
void sort_and_join(std::vector<LitWall>& lit) {
    std::sort(lit.begin(), lit.end(), [](const LitWall& a, const LitWall& b) {
        return std::tie(a.wall, a.parent, a.positions.low) <
               std::tie(b.wall, b.parent, b.positions.low);
    });
    std::size_t count = 0;
    for (const LitWall& next : lit) {
        LitWall* last = count > 0 ? &lit[count - 1] : nullptr;
        if (last != nullptr && last->wall == next.wall && last->parent == next.parent &&
            next.positions.low <= last->positions.high + same_place) {
            last->positions.high = std::max(last->positions.high, next.positions.high);
        } else {
            lit[count++] = next;
        }
    }
    lit.resize(count);
}

}  // namespace

LitWalls trace_beams(const City& city, Point source, int generations, double ceiling,
                     double reach) {
    LitWalls lit(static_cast<std::size_t>(generations));
    if (lit.empty()) return lit;
    BeamTracer tracer(city, ceiling, reach);
    for (const Beam& beam : Beam::around(source)) tracer.trace(beam, std::nullopt, 0, lit[0]);
    sort_and_join(lit[0]);
    for (std::size_t k = 1; k < lit.size(); ++k) {
        for (std::uint32_t i = 0; i < lit[k - 1].size(); ++i) {
            if (i % 256 == 255) checkpoint();
            const LitWall& mirror = lit[k - 1][i];
            tracer.trace(reflected(city.walls()[mirror.wall], mirror), mirror.wall, i, lit[k]);
            if (lit[k].size() > most_images) {
                throw std::invalid_argument(
                    "a vehicle has more than 2,000,000 mirror images; lower the city's "
                    "reflections, or bring the antennas below the roofs");
            }
        }
        sort_and_join(lit[k]);
    }
    return lit;
}

}  // namespace rssdpsd
