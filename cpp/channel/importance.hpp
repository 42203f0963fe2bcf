// A generous estimate of the power from a patch, for vehicles anywhere near a lattice point. It
// only decides where scatterers are dense, so its errors add no bias.
#pragma once

#include "channel/lattice.hpp"
#include "patches/patch.hpp"

namespace rssdpsd {

// An antenna's greatest gain near each azimuth, over its greatest of all.
class GainEnvelope {
  public:
    explicit GainEnvelope(const Antenna& antenna);

    [[nodiscard]] bool is_flat() const { return levels_.empty(); }
    [[nodiscard]] double within(double azimuth, double half_width) const;

  private:
    static constexpr std::size_t buckets = 512;
    // Level k holds the greatest gain within 2^k buckets to either side.
    std::vector<std::array<double, buckets>> levels_;
};

class Importance {
  public:
    Importance(const Drive& drive, const Lattice& lattice);

    // In arbitrary units. `vehicles` are in the patch's frame.
    [[nodiscard]] double of(const Patch& patch, const Surface& surface,
                            const Both<Point3>& vehicles, const Both<double>& heading) const;

  private:
    PathLoss loss_;
    Both<GainEnvelope> antenna_;
    Both<double> heading_step_;
};

}  // namespace rssdpsd
