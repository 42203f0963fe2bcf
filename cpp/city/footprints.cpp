#include "city/footprints.hpp"

#include "geometry/validity.hpp"

namespace rssdpsd {
namespace {

bool covers(const Building& building, Point point, double margin) {
    bool is_inside = false;
    for (const Ring& ring : building.rings) {
        is_inside = is_inside != contains(ring, point);
        Point from = ring.back();
        for (const Point to : ring) {
            if (distance_from_origin(from - point, to - point) <= margin) return true;
            from = to;
        }
    }
    return is_inside;
}

}  // namespace

Footprints::Footprints(std::vector<Building> buildings) : buildings_(std::move(buildings)) {
    std::vector<Node> leaves(buildings_.size());
    for (std::uint32_t i = 0; i < leaves.size(); ++i) {
        leaves[i].building = i;
        for (const Point vertex : buildings_[i].rings[0]) leaves[i].box.include(vertex);
    }
    nodes_.reserve(2 * leaves.size());
    if (!leaves.empty()) add_nodes(leaves.begin(), leaves.end());
}

void Footprints::add_nodes(std::vector<Node>::iterator first, std::vector<Node>::iterator last) {
    if (last - first == 1) return nodes_.push_back(*first);
    Box box;
    for (auto leaf = first; leaf != last; ++leaf) box.include(leaf->box);
    nodes_.push_back({box, 0, static_cast<std::uint32_t>(2 * (last - first) - 1)});
    const Point size = box.high - box.low, axis = size.x > size.y ? Point{1, 0} : Point{0, 1};
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, [axis](const Node& a, const Node& b) {
        return dot(axis, a.box.low + a.box.high) < dot(axis, b.box.low + b.box.high);
    });
    add_nodes(first, middle);
    add_nodes(middle, last);
}

void Footprints::find(const Box& box, std::vector<std::uint32_t>& found) const {
    found.clear();
    for (std::size_t i = 0; i < nodes_.size();) {
        const Node& node = nodes_[i];
        const bool is_met = node.box.meets(box);
        if (is_met && node.size == 1) found.push_back(node.building);
        i += is_met ? 1 : node.size;
    }
}

std::optional<std::uint32_t> Footprints::tallest_at(Point point, double margin) const {
    std::vector<std::uint32_t> near;
    find(Box::around(point, point, margin), near);
    std::optional<std::uint32_t> tallest;
    for (const std::uint32_t i : near) {
        if (tallest && buildings_[i].height <= buildings_[*tallest].height) continue;
        if (covers(buildings_[i], point, margin)) tallest = i;
    }
    return tallest;
}

}  // namespace rssdpsd
