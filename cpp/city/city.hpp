// Buildings, indexed once. Any number of threads may use a city at once.
#pragma once

#include <memory>

#include "city/wall_tree.hpp"
#include "geometry/facet.hpp"

namespace rssdpsd {

class City {
  public:
    // Mirror paths have at most `reflections` bounces. With no `ground` there is no ground ray.
    City(std::vector<Building> buildings, int reflections, std::optional<Material> ground);

    // The same city with one scattering coefficient for all walls. It shares this one's index.
    [[nodiscard]] City with_scattering(double scattering) const;

    // That coefficient, or else the mean of the buildings' own.
    [[nodiscard]] double scattering() const;

    [[nodiscard]] int reflections() const { return reflections_; }
    [[nodiscard]] const std::optional<Material>& ground() const { return ground_; }
    [[nodiscard]] const Footprints& footprints() const { return index_->footprints; }
    [[nodiscard]] const std::vector<Wall>& walls() const { return index_->walls; }
    [[nodiscard]] const WallTree& tree() const { return index_->tree; }

    [[nodiscard]] const Material& material_of(const Wall& wall) const {
        return footprints().buildings()[wall.building].material;
    }
    [[nodiscard]] double scattering_of(const Wall& wall) const {
        return scattering_.value_or(footprints().buildings()[wall.building].scattering);
    }

    // The building that a point is inside, or within a millimetre of. One above a roof is outside.
    [[nodiscard]] std::optional<std::uint32_t> building_at(Point3 point) const;
    // Whether no wall stands between two points in the open. A ray that touches a wall's edge is
    // blocked, but either end may lie on a wall.
    [[nodiscard]] bool is_clear(Point3 from, Point3 to) const;

  private:
    struct Index {
        explicit Index(std::vector<Building> buildings)
            : footprints(std::move(buildings)), walls(exposed_walls(footprints)), tree(walls) {}

        Footprints footprints;
        std::vector<Wall> walls;
        WallTree tree;
    };

    std::shared_ptr<const Index> index_;
    int reflections_;
    std::optional<Material> ground_;
    std::optional<double> scattering_;
};

}  // namespace rssdpsd
