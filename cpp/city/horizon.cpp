#include "city/horizon.hpp"

#include <tuple>
#include <utility>

namespace rssdpsd {
namespace {

// The rise per metre of depth along the ray of slope s, as rise.x + rise.y s. A point p of the
// beam's frame is then level with it at the height dot(rise, p) above the eye.
using Rise = Point;
constexpr Rise straight_down{-1e12, 0};

double rise_at(Rise rise, double slope) { return rise.x + rise.y * slope; }

void add_joined(const WallPart& part, std::vector<WallPart>& parts) {
    if (part.to <= part.from) return;
    if (!parts.empty() && parts.back().wall == part.wall) {
        WallPart& last = parts.back();
        const WallPart joined{part.wall, last.from, part.to, last.lowest_from, part.lowest_to};
        const auto is_same = [](double a, double b) { return std::abs(a - b) <= same_place; };
        if (is_same(last.to, part.from) && is_same(last.lowest_to, part.lowest_from) &&
            is_same(joined.lowest_at(last.to), last.lowest_to)) {
            last = joined;
            return;
        }
    }
    parts.push_back(part);
}

// The horizon within one beam, as walls are met from near to far.
class Horizon {
  public:
    Horizon(const City& city, const Beam& beam, double height, Visibility& found)
        : city_(city), beam_(beam), height_(height), found_(found) {
        arcs_.push_back({beam.slopes, straight_down});
    }

    // Whether anything in the box, up to the height `top`, can show above the horizon.
    [[nodiscard]] bool may_show(const Box& box, double top) const {
        const Point eye = beam_.source, axis = beam_.axis, left = beam_.left();
        const Interval y{-box.extent(eye, -1 * left), box.extent(eye, left)};
        const Interval x{std::max({-box.extent(eye, -1 * axis), y.low, -y.high, beam_.first_depth}),
                         box.extent(eye, axis)};
        if (x.high < x.low) return false;
        const Interval slopes{y.low / (y.low < 0 ? x.low : x.high),
                              y.high / (y.high > 0 ? x.low : x.high)};
        const double rise = (top - height_) / (top > height_ ? x.low : x.high);
        for (std::size_t i = first_arc(slopes.low); i < arcs_.size(); ++i) {
            const Arc& arc = arcs_[i];
            if (arc.slopes.low >= slopes.high) break;
            const double low = std::max(arc.slopes.low, slopes.low);
            const double high = std::min(arc.slopes.high, slopes.high);
            if (high - low <= same_slope) continue;
            if (rise > rise_at(arc.rise, arc.rise.y > 0 ? low : high)) return true;
        }
        return false;
    }

    void meet(const WallSegment& segment) {
        const Wall& wall = city_.walls()[segment.wall];
        const double distance = wall.distance_to(beam_.source);
        // From below its roof, a building's back is hidden by its front.
        if (std::abs(distance) < same_slope || (distance < 0 && wall.top > height_)) return;
        // The tree gives the two faces of a very thin building in either order. So a back waits
        // for any front on its line, which it would hide.
        if (!backs_.empty() && !is_on_line(segment, city_.walls()[backs_.front().wall])) finish();
        distance < 0 ? backs_.push_back(segment) : add(segment);
    }

    void finish() {
        for (const WallSegment& segment : backs_) add(segment);
        backs_.clear();
    }

  private:
    struct Arc {
        Interval slopes;
        Rise rise;
    };

    static bool is_on_line(const WallSegment& segment, const Wall& wall) {
        return std::max(std::abs(wall.distance_to(segment.start)),
                        std::abs(wall.distance_to(segment.end))) <= same_place;
    }

    void add(const WallSegment& segment) {
        const auto seen = beam_.silhouette_of(segment);
        if (!seen) return;
        const Wall& wall = city_.walls()[segment.wall];
        const double distance = wall.distance_to(beam_.source);
        const Point inverse_depth = in_frame(beam_.axis, wall.normal()) / -distance;
        const Rise top = (wall.top - height_) * inverse_depth;

        for (std::size_t i = first_arc(seen->slopes.low); i < arcs_.size(); ++i) {
            const Arc arc = arcs_[i];
            if (arc.slopes.low >= seen->slopes.high) break;
            const Interval shown = where_above(top, arc, seen->slopes);
            if (shown.high - shown.low <= same_slope) continue;
            if (distance > 0) add_part(segment.wall, *seen, shown, arc.rise);
            const bool stands_on_ground = distance > 0 && wall.bottom == 0;
            add_shadow(shown, stands_on_ground ? -height_ * inverse_depth : arc.rise, top);
            i = raise(i, {shown, top});
        }
    }

    [[nodiscard]] std::size_t first_arc(double slope) const {
        const auto is_before = [slope](const Arc& arc) { return arc.slopes.high <= slope; };
        return static_cast<std::size_t>(
            std::partition_point(arcs_.begin(), arcs_.end(), is_before) - arcs_.begin());
    }

    static Interval where_above(Rise rise, const Arc& arc, Interval slopes) {
        const double low = std::max(arc.slopes.low, slopes.low);
        const double high = std::min(arc.slopes.high, slopes.high);
        const double a = rise_at(rise - arc.rise, low), b = rise_at(rise - arc.rise, high);
        if (a <= 0 && b <= 0) return {};
        const auto crossing = [&] { return low + a / (a - b) * (high - low); };
        return {a < 0 ? crossing() : low, b < 0 ? crossing() : high};
    }

    // Puts `raised` in place of a part of an arc, and returns the index of the last arc left of it.
    std::size_t raise(std::size_t index, const Arc& raised) {
        const auto place = [&](std::size_t i) { return arcs_.begin() + static_cast<long>(i); };
        const Arc old = arcs_[index];
        arcs_[index] = raised;
        if (raised.slopes.low > old.slopes.low) {
            arcs_.insert(place(index++), {{old.slopes.low, raised.slopes.low}, old.rise});
        } else if (index > 0 && arcs_[index - 1].rise == raised.rise) {
            arcs_[index - 1].slopes.high = raised.slopes.high;
            arcs_.erase(place(index--));
        }
        if (raised.slopes.high < old.slopes.high) {
            arcs_.insert(place(++index), {{raised.slopes.high, old.slopes.high}, old.rise});
        }
        return index;
    }

    void add_part(std::uint32_t index, const Silhouette& seen, Interval slopes, Rise horizon) {
        const Wall& wall = city_.walls()[index];
        // A wall that faces the eye runs from its left to its right.
        const Point a = seen.at(slopes.high), b = seen.at(slopes.low);
        const auto lowest = [&](Point p) {
            return horizon == straight_down ? 0 : std::min(height_ + dot(horizon, p), wall.top);
        };
        const WallPart part{index, beam_.position_on(wall, a), beam_.position_on(wall, b),
                            lowest(a), lowest(b)};
        add_overlap(part, {index, 0, wall.length, wall.bottom, wall.bottom}, found_.walls);
    }

    // The ground that is seen between two rises is hidden.
    void add_shadow(Interval slopes, Rise near, Rise far) {
        if (rise_at(near, slopes.low) >= 0 && rise_at(near, slopes.high) >= 0) return;
        found_.shadows.push_back({{{beam_.turned_back(-1 * near), -height_},
                                   {beam_.turned_back({-slopes.low, 1}), 0},
                                   {beam_.turned_back({slopes.high, -1}), 0},
                                   {beam_.turned_back(far), height_}}});
    }

    const City& city_;
    Beam beam_;
    double height_;
    Visibility& found_;
    std::vector<Arc> arcs_;
    std::vector<WallSegment> backs_;  // met, but not yet added
};

}  // namespace

void add_overlap(const WallPart& first, const WallPart& second, std::vector<WallPart>& parts) {
    const double from = std::max(first.from, second.from), to = std::min(first.to, second.to);
    if (to <= from) return;
    const auto add = [&](const WallPart& higher, double start, double end) {
        add_joined({first.wall, start, end, higher.lowest_at(start), higher.lowest_at(end)}, parts);
    };
    const double a = first.lowest_at(from) - second.lowest_at(from);
    const double b = first.lowest_at(to) - second.lowest_at(to);
    if (a * b >= 0 || std::min(std::abs(a), std::abs(b)) <= same_place) {
        return add(a + b > 0 ? first : second, from, to);
    }
    const double crossing = from + a / (a - b) * (to - from);
    add(a > 0 ? first : second, from, crossing);
    add(b > 0 ? first : second, crossing, to);
}

Visibility visibility_from(const City& city, Point3 eye, double reach) {
    Visibility found;
    for (const Beam& beam : Beam::around(eye.ground())) {
        Horizon horizon(city, beam, eye.z, found);
        const auto may_show = [&](const Box& box, double top) {
            const Point gap = box.gap_from(beam.source);
            return dot(gap, gap) <= reach * reach && horizon.may_show(box, top);
        };
        city.tree().walk(beam.source, may_show, [&](const WallSegment& s) { horizon.meet(s); });
        horizon.finish();
    }
    std::vector<WallPart> parts = std::exchange(found.walls, {});
    std::sort(parts.begin(), parts.end(), [](const WallPart& a, const WallPart& b) {
        return std::tie(a.wall, a.from) < std::tie(b.wall, b.from);
    });
    for (const WallPart& part : parts) add_joined(part, found.walls);
    return found;
}

}  // namespace rssdpsd
