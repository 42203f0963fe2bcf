// Cuts a region into cells.
#pragma once

#include <functional>

#include "geometry/cell.hpp"
#include "geometry/window.hpp"
#include "numerics/lazy.hpp"

namespace rssdpsd {

class Partition {
  public:
    using Visit = std::function<void(const Cell&)>;

    // Cells that ignore the antennas are few, but leave the gains to whoever integrates them.
    enum class Antennas { cut_at_knots, ignore };

    Partition(const Scene& scene, const Window& window, Antennas antennas = Antennas::cut_at_knots);

    // Each vehicle's velocity relative to the region, in Hz. A difference of mere rounding is zero.
    [[nodiscard]] Both<Point> shifts_of(const Motion& region) const;

    // A cell lasts only for the call to `visit`, which must not partition anything itself.
    void for_each_cell(const Region& region, const Both<Point>& shifts, const Visit& visit) const;

    [[nodiscard]] const LinkFrame& frame() const { return frame_; }
    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] const Window& window() const { return window_; }

  private:
    // The bearings between two neighbouring knots of an antenna or limits of the window.
    struct Sector {
        Point first_ray;
        Lobe lobe;
        bool is_counted;
    };
    using Fan = std::vector<Sector>;
    class Walk;

    using Fans = Both<Both<Fan>>;  // by side, then by vehicle; empty if there is nothing to cut

    [[nodiscard]] const Fans& fans() const;
    [[nodiscard]] Fan make_fan(int vehicle, double side) const;

    const Scene& scene_;
    Window window_;
    LinkFrame frame_;
    Both<Point> velocity_;
    Antennas antennas_;
    Lazy<Fans> fans_;
};

}  // namespace rssdpsd
