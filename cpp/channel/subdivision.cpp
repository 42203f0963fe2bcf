#include "channel/subdivision.hpp"

#include "channel/random.hpp"

namespace rssdpsd {
namespace {

// No part holds more than this share of the power, which makes 600 to 1,200 parts.
constexpr double largest_share = 1.0 / 600;
// A part with less than this share is kept only by chance, so that a map of many far walls or a
// scene of many small regions costs no more.
constexpr double least_share = largest_share / 4;
// A part's number doubles with each halving, and must leave room for two counters.
constexpr std::uint64_t last_number = std::uint64_t{1} << 60U;

// Coordinates in a facet's plane.
class Plane {
  public:
    explicit Plane(const Patch& patch)
        : origin_(patch.centre), first_(1 / length(patch.along) * patch.along) {
        const Point3 rest = patch.across - dot(patch.across, first_) * first_;
        second_ = 1 / length(rest) * rest;
    }

    [[nodiscard]] Point of(Point3 p) const {
        return {dot(p - origin_, first_), dot(p - origin_, second_)};
    }

  private:
    Point3 origin_, first_, second_;
};

// A convex quadrilateral in those coordinates.
class VisiblePart {
  public:
    VisiblePart(const Facet& facet, const Plane& plane) {
        std::array<Point, 4> p;
        for (std::size_t i = 0; i < 4; ++i) box_.include(p[i] = plane.of(facet.corners[i]));
        const double winding = cross(p[2] - p[0], p[3] - p[1]) > 0 ? 1 : -1;
        for (std::size_t i = 0; i < 4; ++i) {
            const Point side = p[(i + 1) % 4] - p[i];
            if (length(side) < same_place) continue;  // a triangle's repeated corner
            const Point inward = winding * Point{-side.y, side.x};
            sides_[i] = {inward, -dot(inward, p[i])};
        }
    }

    [[nodiscard]] bool holds(Point point) const {
        return box_.meets({point, point}) &&
               std::ranges::all_of(sides_, [&](const HalfPlane& s) { return s.at(point) >= 0; });
    }

    [[nodiscard]] bool may_meet(const std::array<Point, 4>& corners, const Box& box) const {
        return box_.meets(box) && std::ranges::all_of(sides_, [&](const HalfPlane& side) {
                   return std::ranges::any_of(corners, [&](Point p) { return side.at(p) > 0; });
               });
    }

  private:
    Box box_;
    std::array<HalfPlane, 4> sides_{};
};

struct Part {
    Patch patch;
    std::uint32_t facet;
    std::uint64_t number = 1;  // the halves of part n are 2n and 2n + 1
    double power = 0;
    // The visible parts that it may meet, as a range of Subdivision::candidates_. None: all is
    // seen.
    std::size_t first_visible = 0, end_visible = 0;

    // Its scatterer.
    std::uint64_t first_number = 0;
    Both<double> place{};  // u and v on the patch
    double phase = 0, lot = 0;
};

class Subdivision {
  public:
    Subdivision(std::span<const WorldFacet> facets, const Importance& importance,
                const Both<Point3>& vehicles, const Layout& layout, std::uint64_t key)
        : facets_(facets), importance_(importance), heading_(layout.heading), key_(key) {
        parts_.reserve(facets.size() + 1500);
        for (std::uint32_t index = 0; index < facets.size(); ++index) {
            const WorldFacet& facet = facets[index];
            const Point travelled = layout.time * facet.surface.motion.velocity();
            const Point3 shift{travelled.x, travelled.y};
            vehicles_.push_back({vehicles[0] - shift, vehicles[1] - shift});
            planes_.emplace_back(facet.patch);
            Part whole{facet.patch, index};
            if (facet.visible) {
                if (facet.visible->empty()) continue;
                whole.first_visible = candidates_.size();
                for (const Facet& part : *facet.visible) {
                    candidates_.push_back(visible_.size());
                    visible_.emplace_back(part, planes_.back());
                }
                whole.end_visible = candidates_.size();
            }
            if (weigh(whole)) parts_.push_back(with_new_scatterer(whole));
        }
    }

    // A large part's estimate is far too high, so the total is found anew after each round.
    void refine() {
        for (bool has_changed = true; has_changed;) {
            has_changed = false;
            const double most = largest_share * total();
            for (std::size_t i = 0, count = parts_.size(); i < count; ++i) {
                if (parts_[i].power > most && parts_[i].number < last_number) {
                    halve(i);
                    has_changed = true;
                }
            }
        }
    }

    [[nodiscard]] std::vector<Scatterer> scatterers() const {
        std::vector<Scatterer> found;
        found.reserve(parts_.size());
        const double least = least_share * total();
        for (const Part& part : parts_) {
            const double chance = std::min(part.power / least, 1.0);
            const auto [u, v] = part.place;
            const Point3 position = part.patch.at(u, v);
            if (!(part.lot < chance) || !is_visible(part, position)) continue;
            const WorldFacet& facet = facets_[part.facet];
            found.push_back({{facet.id, part.first_number},
                             position,
                             part.phase,
                             facet.surface.density * part.patch.area_at(u, v) / chance,
                             part.facet});
        }
        std::ranges::sort(found, {}, &Scatterer::id);
        return found;
    }

  private:
    [[nodiscard]] double total() const {
        double sum = 0;
        for (const Part& part : parts_) sum += part.power;
        return sum;
    }

    [[nodiscard]] Part with_new_scatterer(Part part) const {
        const auto [u, v, phase, lot] =
            uniform_numbers(key_, facets_[part.facet].id, 2 * part.number);
        part.first_number = part.number;
        part.place = {2 * u - 1, 2 * v - 1};
        part.phase = phase;
        part.lot = lot;
        return part;
    }

    // One half takes the part's place in the list, and the other goes to the end.
    void halve(std::size_t index) {
        Part kept = parts_[index], other = kept;
        // The margin keeps rounding from choosing the side of a square.
        const Point3 along = kept.patch.along, across = kept.patch.across;
        const int side = dot(along, along) > 0.987 * dot(across, across) ? 0 : 1;
        const int half = kept.place[side] < 0 ? 0 : 1;
        kept.place[side] = 2 * kept.place[side] + (half == 0 ? 1 : -1);
        kept.patch = kept.patch.half(side, half);
        other.patch = other.patch.half(side, 1 - half);
        kept.number = 2 * kept.number + half;
        other.number = kept.number ^ 1U;
        weigh(kept);
        parts_[index] = kept;
        if (weigh(other)) parts_.push_back(with_new_scatterer(other));
    }

    // Returns whether the part has any power.
    bool weigh(Part& part) {
        part.power = keep_visible(part) ? importance_.of(part.patch, facets_[part.facet].surface,
                                                         vehicles_[part.facet], heading_)
                                        : 0;
        return part.power > 0;
    }

    // Narrows the part's list of visible parts, and returns whether any of it may be seen.
    bool keep_visible(Part& part) {
        if (part.first_visible == part.end_visible) return true;
        std::array<Point, 4> corners;
        Box box;
        for (std::size_t k = 0; k < 4; ++k) {
            corners[k] = planes_[part.facet].of(part.patch.at(k % 2 == 0 ? -1 : 1, k < 2 ? -1 : 1));
            box.include(corners[k]);
        }
        const std::size_t first = candidates_.size();
        for (std::size_t i = part.first_visible; i < part.end_visible; ++i) {
            const std::size_t candidate = candidates_[i];
            const VisiblePart& visible = visible_[candidate];
            if (!visible.may_meet(corners, box)) continue;
            if (std::ranges::all_of(corners, [&](Point p) { return visible.holds(p); })) {
                candidates_.resize(first);
                part.end_visible = part.first_visible;
                return true;
            }
            candidates_.push_back(candidate);
        }
        part.first_visible = first;
        part.end_visible = candidates_.size();
        return part.end_visible > first;
    }

    [[nodiscard]] bool is_visible(const Part& part, Point3 position) const {
        for (std::size_t i = part.first_visible; i < part.end_visible; ++i) {
            if (visible_[candidates_[i]].holds(planes_[part.facet].of(position))) return true;
        }
        return part.first_visible == part.end_visible;
    }

    std::span<const WorldFacet> facets_;
    const Importance& importance_;
    Both<double> heading_;
    std::uint64_t key_;
    std::vector<Both<Point3>> vehicles_;  // in each facet's frame
    std::vector<Plane> planes_;
    std::vector<VisiblePart> visible_;
    std::vector<std::size_t> candidates_;  // indices into visible_
    std::vector<Part> parts_;
};

}  // namespace

std::vector<Scatterer> draw_scatterers(std::span<const WorldFacet> facets,
                                       const Importance& importance, const Both<Point3>& vehicles,
                                       const Layout& layout, std::uint64_t key) {
    Subdivision subdivision(facets, importance, vehicles, layout, key);
    subdivision.refine();
    return subdivision.scatterers();
}

}  // namespace rssdpsd
