// A binary space partition of the walls, which gives them in order of distance along every ray
// from any point. Each node knows the box and the greatest height of what lies below it.
#pragma once

#include <array>
#include <span>

#include "city/walls.hpp"

namespace rssdpsd {

// A stretch of one wall, in the wall's direction.
struct WallSegment {
    Point start, end;
    std::uint32_t wall = 0;
};

class WallTree {
  public:
    explicit WallTree(const std::vector<Wall>& walls);

    // Calls visit(segment), nearest to the eye first. It skips the walls in a box, none higher than
    // `top`, unless may_matter(box, top).
    template <class MayMatter, class Visit>
    void walk(Point eye, const MayMatter& may_matter, const Visit& visit) const {
        if (!nodes_.empty()) walk_from(0, eye, may_matter, visit);
    }

  private:
    struct Node {
        Box box;
        double top = 0;
        Point anchor, normal;                  // of the dividing line
        std::uint32_t first = 0, count = 0;    // the segments on that line
        std::array<std::uint32_t, 2> child{};  // behind it and before it; 0 for none
    };

    std::uint32_t add_node(const std::vector<Wall>& walls, std::vector<WallSegment> segments,
                           int depth);

    template <class MayMatter, class Visit>
    void walk_from(std::uint32_t index, Point eye, const MayMatter& may_matter,
                   const Visit& visit) const {
        do {
            const Node& node = nodes_[index];
            if (!may_matter(node.box, node.top)) return;
            const std::size_t near = dot(node.normal, eye - node.anchor) > 0 ? 1 : 0;
            if (node.child[near] != 0) walk_from(node.child[near], eye, may_matter, visit);
            for (std::uint32_t i = 0; i < node.count; ++i) visit(segments_[node.first + i]);
            index = node.child[1 - near];
        } while (index != 0);
    }

    std::vector<Node> nodes_;
    std::vector<WallSegment> segments_;
};

}  // namespace rssdpsd
