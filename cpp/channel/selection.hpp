// The scatterers and the clear paths that stand for a scene at one lattice point.
#pragma once

#include "channel/subdivision.hpp"

namespace rssdpsd {

using WallSequence = std::vector<std::uint32_t>;

struct Selection {
    std::vector<Surface> surfaces;  // of the scatterers' facets
    std::vector<Scatterer> scatterers;
    bool has_direct_path = true, has_ground_ray = false;
    std::vector<WallSequence> mirror_paths;
};

class Selector {
  public:
    // The drive must outlive this object.
    Selector(const Drive& drive, const Lattice& lattice, std::uint64_t key);

    [[nodiscard]] Selection at(const Layout& layout) const;

  private:
    [[nodiscard]] Selection in_city(const Layout& layout) const;
    [[nodiscard]] Selection drawn_from(std::span<const WorldFacet> facets,
                                       const Both<Point3>& vehicles, const Layout& layout) const;

    const Drive& drive_;
    Importance importance_;
    std::uint64_t key_;
    std::vector<WorldFacet> of_regions_;
};

}  // namespace rssdpsd
