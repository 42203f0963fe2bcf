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

    // The same for rays from `eye` that start on a wall. It begins beside that wall and ends once
    // is_done(), so a ray that is soon stopped costs the same in a city of any size.
    template <class MayMatter, class Visit, class IsDone>
    void walk_beyond(std::uint32_t wall, Point eye, const MayMatter& may_matter, const Visit& visit,
                     const IsDone& is_done) const {
        std::uint32_t index = home_[wall];
        walk_from(index, eye, may_matter, visit);
        for (; index != 0 && !is_done(); index = nodes_[index].parent) {
            const Node& parent = nodes_[nodes_[index].parent];
            const std::size_t near = parent.side_of(eye);
            if (parent.child[near] != index) continue;  // The rays have left the other side behind.
            for (std::uint32_t i = 0; i < parent.count; ++i) visit(segments_[parent.first + i]);
            if (const auto far = parent.child[1 - near]) walk_from(far, eye, may_matter, visit);
        }
    }

  private:
    struct Node {
        Box box;
        double top = 0;
        Point anchor, normal;                  // of the dividing line
        std::uint32_t first = 0, count = 0;    // the segments on that line
        std::array<std::uint32_t, 2> child{};  // behind it and before it; 0 for none
        std::uint32_t parent = 0;

        [[nodiscard]] std::size_t side_of(Point p) const {
            return dot(normal, p - anchor) > 0 ? 1 : 0;
        }
    };

    std::uint32_t add_node(const std::vector<Wall>& walls, std::vector<WallSegment> segments,
                           int depth);

    template <class MayMatter, class Visit>
    void walk_from(std::uint32_t index, Point eye, const MayMatter& may_matter,
                   const Visit& visit) const {
        do {
            const Node& node = nodes_[index];
            if (!may_matter(node.box, node.top)) return;
            const std::size_t near = node.side_of(eye);
            if (node.child[near] != 0) walk_from(node.child[near], eye, may_matter, visit);
            for (std::uint32_t i = 0; i < node.count; ++i) visit(segments_[node.first + i]);
            index = node.child[1 - near];
        } while (index != 0);
    }

    std::vector<Node> nodes_;
    std::vector<WallSegment> segments_;
    std::vector<std::uint32_t> home_;  // the lowest node that holds all of each wall
};

}  // namespace rssdpsd
