#include "city/walls.hpp"

#include <stdexcept>

#include "geometry/validity.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Steps of work, each about a look at one vertex: a few seconds' worth, and more for each face.
constexpr double work_allowed = 1e9, work_allowed_per_face = 2000;
constexpr std::size_t work_per_neighbour = 100;

// Whether the open air is on the ring's left.
bool is_reversed(const Building& building, const Ring& ring) {
    return (signed_area(ring) > 0) != (&ring == building.rings.data());
}

// Cuts faces where other buildings stand before them, or take their place.
class FaceCutter {
  public:
    explicit FaceCutter(const Footprints& footprints) : footprints_(footprints) {}

    void add_exposed_parts(const Wall& face, std::vector<Wall>& walls) {
        find_covers(face);
        cuts_.assign({0, face.length});
        for (const Cover& cover : covers_) cuts_.insert(cuts_.end(), {cover.from, cover.to});
        std::sort(cuts_.begin(), cuts_.end());
        count_work(covers_.size() * cuts_.size());

        double from = 0;
        bool extends = false;
        for (const double to : cuts_) {
            const bool is_last = to == face.length;
            if (to - from <= same_place || (!is_last && face.length - to <= same_place)) continue;
            const double bottom = hidden_height((from + to) / 2);
            const Point end = is_last ? face.end : face.at(to);
            if (extends && walls.back().bottom == bottom) {
                walls.back().end = end;
                walls.back().length += to - from;
            } else if (bottom < face.top) {
                walls.push_back(
                    {face.at(from), end, face.along, to - from, bottom, face.top, face.building});
            }
            extends = bottom < face.top;
            from = to;
        }
    }

  private:
    // A stretch of the face that is hidden up to a height.
    struct Cover {
        double from, to, height;
    };

    void find_covers(const Wall& face) {
        covers_.clear();
        work_left_ += work_allowed_per_face;
        footprints_.find(Box::around(face.start, face.end, 2 * same_place), neighbours_);
        count_work(work_per_neighbour * neighbours_.size());
        for (const std::uint32_t i : neighbours_) {
            if (i == face.building) continue;
            const Building& other = footprints_.buildings()[i];
            add_covers(face, other, same_place);
            if (other.height > face.top || (other.height == face.top && i < face.building)) {
                add_covers(face, other, -same_place);
                add_coincident_edges(face, other);
            }
        }
    }

    // The stretches where the line at `offset` before the face runs inside another building.
    void add_covers(const Wall& face, const Building& other, double offset) {
        crossings_.clear();
        for (const Ring& ring : other.rings) {
            count_work(ring.size());
            Point from = ring.back();
            for (const Point to : ring) {
                const double a = face.distance_to(from), b = face.distance_to(to);
                if ((a > offset) != (b > offset)) {
                    // The cut is on the face itself, so that walls that cross meet with no gap.
                    const double share = std::clamp(a / (a - b), 0.0, 1.0);
                    const double position = face.position_of(from + share * (to - from));
                    crossings_.push_back(std::clamp(position, 0.0, face.length));
                }
                from = to;
            }
        }
        std::sort(crossings_.begin(), crossings_.end());
        for (std::size_t i = 0; i + 1 < crossings_.size(); i += 2) {
            const double from = crossings_[i], to = crossings_[i + 1];
            if (from < to) covers_.push_back({from, to, other.height});
        }
    }

    // A building thinner than `same_place` lies between the two lines that add_covers follows.
    void add_coincident_edges(const Wall& face, const Building& other) {
        const auto is_on_line = [&](Point p) {
            return std::abs(face.distance_to(p)) <= same_place;
        };
        const auto position = [&](Point p) {
            return std::clamp(face.position_of(p), 0.0, face.length);
        };
        for (const Ring& ring : other.rings) {
            Point from = ring.back();
            for (const Point to : ring) {
                if (is_on_line(from) && is_on_line(to) && position(from) != position(to)) {
                    count_work(ring.size());
                    double start = position(from), end = position(to);
                    if (is_reversed(other, ring)) std::swap(start, end);
                    if (start < end) covers_.push_back({start, end, other.height});
                }
                from = to;
            }
        }
    }

    [[nodiscard]] double hidden_height(double position) const {
        double height = 0;
        for (const Cover& cover : covers_) {
            if (cover.from < position && position < cover.to) {
                height = std::max(height, cover.height);
            }
        }
        return height;
    }

    void count_work(std::size_t steps) {
        work_left_ -= static_cast<double>(steps);
        if (work_left_ > 0) return;
        throw std::invalid_argument(
            "buildings overlap too much to be indexed, with thousands in one place; remove "
            "repeated outlines, and check that the vertices are in metres");
    }

    const Footprints& footprints_;
    std::vector<std::uint32_t> neighbours_;
    std::vector<Cover> covers_;
    std::vector<double> crossings_, cuts_;
    double work_left_ = work_allowed;
};

}  // namespace

std::vector<Wall> exposed_walls(const Footprints& footprints) {
    std::vector<Wall> walls;
    FaceCutter cutter(footprints);
    std::size_t faces = 0;
    for (std::uint32_t i = 0; i < footprints.buildings().size(); ++i) {
        const Building& building = footprints.buildings()[i];
        for (const Ring& ring : building.rings) {
            const bool runs_backwards = is_reversed(building, ring);
            for (std::size_t k = 0; k < ring.size(); ++k) {
                if (++faces % 256 == 0) checkpoint();
                Point start = ring[k], end = ring[(k + 1) % ring.size()];
                if (runs_backwards) std::swap(start, end);
                const double size = length(end - start);
                if (size <= same_place) continue;
                cutter.add_exposed_parts(
                    {start, end, (end - start) / size, size, 0, building.height, i}, walls);
            }
        }
    }
    return walls;
}

}  // namespace rssdpsd
