// Which buildings stand where.
#pragma once

#include <cstdint>
#include <optional>

#include "city/box.hpp"
#include "city/building.hpp"

namespace rssdpsd {

class Footprints {
  public:
    explicit Footprints(std::vector<Building> buildings);

    [[nodiscard]] const std::vector<Building>& buildings() const { return buildings_; }
    [[nodiscard]] Box bounds() const { return nodes_.empty() ? Box{} : nodes_[0].box; }

    // Sets `found` to the buildings whose bounding boxes meet this one.
    void find(const Box& box, std::vector<std::uint32_t>& found) const;
    // The tallest building that holds the point, or comes within `margin` of it.
    [[nodiscard]] std::optional<std::uint32_t> tallest_at(Point point, double margin) const;

  private:
    // A tree of boxes in depth-first order. `size` counts a node and those below it.
    struct Node {
        Box box;
        std::uint32_t building = 0, size = 1;
    };

    void add_nodes(std::vector<Node>::iterator first, std::vector<Node>::iterator last);

    std::vector<Building> buildings_;
    std::vector<Node> nodes_;
};

}  // namespace rssdpsd
