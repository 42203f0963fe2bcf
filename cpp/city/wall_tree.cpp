#include "city/wall_tree.hpp"

#include <stdexcept>

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// Up to this many segments, every one's line is tried as the divider. Beyond it, lines along the
// axes are, which keep the boxes small, and a sample of the walls only if those divide badly.
constexpr std::size_t few = 8;
// Maps stay under 50. The limit keeps the recursion within any thread's stack.
constexpr int greatest_depth = 1000;

struct Divider {
    Point anchor, normal;

    // Zero on the line, to within `same_place`.
    [[nodiscard]] double distance_to(Point point) const {
        const double distance = dot(normal, point - anchor);
        return std::abs(distance) <= same_place ? 0 : distance;
    }
};

// The number of segments on the fuller side, with a penalty for each that is cut.
std::size_t cost_of(const Divider& divider, const std::vector<WallSegment>& segments) {
    std::size_t behind = 0, before = 0, cut = 0;
    for (const WallSegment& segment : segments) {
        const double a = divider.distance_to(segment.start), b = divider.distance_to(segment.end);
        behind += std::min(a, b) < 0 ? 1 : 0;
        before += std::max(a, b) > 0 ? 1 : 0;
        cut += a * b < 0 ? 1 : 0;
    }
    return std::max(behind, before) + 2 * cut;
}

Divider through_median(const std::vector<WallSegment>& segments, Point axis) {
    std::vector<Point> starts;
    starts.reserve(segments.size());
    for (const WallSegment& segment : segments) starts.push_back(segment.start);
    const auto middle = starts.begin() + std::ssize(starts) / 2;
    std::nth_element(starts.begin(), middle, starts.end(),
                     [axis](Point a, Point b) { return dot(axis, a) < dot(axis, b); });
    return {*middle, axis};
}

// Of evenly spaced lines across the box, that which cuts fewest segments and leaves at most two
// thirds on one side. It runs along a street if one will do, and then no box reaches across that.
std::optional<Divider> through_gap(const std::vector<WallSegment>& segments, const Box& box,
                                   Point axis) {
    constexpr std::size_t strips = 61;
    const double width = dot(axis, box.high - box.low) / strips;
    const auto strip_of = [&](Point p) {
        return std::min(static_cast<std::size_t>(dot(axis, p - box.low) / width), strips - 1);
    };
    std::array<std::size_t, strips> starts{}, ends{};
    for (const WallSegment& segment : segments) {
        const std::size_t a = strip_of(segment.start), b = strip_of(segment.end);
        ++starts[std::min(a, b)];
        ++ends[std::max(a, b)];
    }
    std::optional<Divider> best;
    std::pair<std::size_t, std::size_t> least{SIZE_MAX, 0};
    std::size_t started = 0, ended = 0;
    for (std::size_t i = 1; i < strips; ++i) {
        started += starts[i - 1];
        ended += ends[i - 1];
        const std::pair cost{started - ended, std::max(started, segments.size() - ended)};
        if (3 * cost.second > 2 * segments.size() || cost >= least) continue;
        least = cost;
        best = {box.low + static_cast<double>(i) * width * axis, axis};
    }
    return best;
}

Divider choose_divider(const std::vector<Wall>& walls, const std::vector<WallSegment>& segments,
                       const Box& box) {
    const std::size_t count = segments.size();
    Divider best;
    std::size_t least = SIZE_MAX;
    if (count > few) {
        const Point size = box.high - box.low;
        const Point longer = size.x > size.y ? Point{1, 0} : Point{0, 1};
        if (const auto gap = through_gap(segments, box, longer)) return *gap;
        for (const Point axis : {longer, Point{longer.y, longer.x}}) {
            best = through_median(segments, axis);
            if (cost_of(best, segments) < count) return best;
        }
    }
    for (std::size_t i = 0; i < std::min(count, few); ++i) {
        const WallSegment& segment = segments[count > few ? (2 * i + 1) * count / (2 * few) : i];
        const Divider divider{segment.start, walls[segment.wall].normal()};
        const std::size_t cost = cost_of(divider, segments);
        if (cost < least) best = divider, least = cost;
    }
    return best;
}

}  // namespace

WallTree::WallTree(const std::vector<Wall>& walls) : home_(walls.size(), UINT32_MAX) {
    std::vector<WallSegment> segments;
    segments.reserve(walls.size());
    for (std::uint32_t i = 0; i < walls.size(); ++i) {
        segments.push_back({walls[i].start, walls[i].end, i});
    }
    if (!segments.empty()) add_node(walls, std::move(segments), 0);
}

std::uint32_t WallTree::add_node(const std::vector<Wall>& walls, std::vector<WallSegment> segments,
                                 int depth) {
    if (depth > greatest_depth) {
        throw std::invalid_argument("buildings are too intricate to be indexed; simplify them");
    }
    if (segments.size() > 1000) checkpoint();
    Node node;
    for (const WallSegment& segment : segments) {
        node.box.include(Box::around(segment.start, segment.end, 2 * same_place));
        node.top = std::max(node.top, walls[segment.wall].top);
    }
    const Divider divider = choose_divider(walls, segments, node.box);
    node.anchor = divider.anchor;
    node.normal = divider.normal;
    node.first = static_cast<std::uint32_t>(segments_.size());

    const auto index = static_cast<std::uint32_t>(nodes_.size());
    std::array<std::vector<WallSegment>, 2> sides;
    for (const WallSegment& segment : segments) {
        const double a = divider.distance_to(segment.start), b = divider.distance_to(segment.end);
        if ((a == 0 && b == 0) || a * b < 0)
            home_[segment.wall] = std::min(home_[segment.wall], index);
        if (a == 0 && b == 0) {
            segments_.push_back(segment);
            ++node.count;
        } else if (a * b >= 0) {
            sides[a + b > 0 ? 1 : 0].push_back(segment);
        } else {
            const Point cut = segment.start + a / (a - b) * (segment.end - segment.start);
            sides[a > 0 ? 1 : 0].push_back({segment.start, cut, segment.wall});
            sides[b > 0 ? 1 : 0].push_back({cut, segment.end, segment.wall});
        }
    }
    segments = std::vector<WallSegment>();

    nodes_.push_back(node);
    for (const std::size_t side : {0U, 1U}) {
        if (sides[side].empty()) continue;
        const std::uint32_t child = add_node(walls, std::move(sides[side]), depth + 1);
        nodes_[index].child[side] = child;
        nodes_[child].parent = index;
    }
    return index;
}

}  // namespace rssdpsd
