// The scattered power of a scene within a window: all its regions together, with no line of sight.
#pragma once

#include "geometry/partition.hpp"
#include "integral/expansion.hpp"
#include "numerics/lazy.hpp"
#include "spectrum/mixture.hpp"

namespace rssdpsd {

enum class Behaviour {
    steady,   // one speed, and a density
    resting,  // keeps pace with both vehicles: a line at 0 Hz
    spread,   // many speeds
};

Behaviour behaviour_of(const Region& region, const Both<Point>& shifts);

struct Totals {
    double power = 0;    // of all regions
    double resting = 0;  // the part in the line at 0 Hz
    double error = 0;    // as a share of the power
};

// The scene must outlive this object. Any number of threads may use it at once.
class Scattering {
  public:
    // Says where the edge rates of a region go: see Accumulator::edge_rate.
    using EdgeRates = std::function<std::array<double*, 4>(std::size_t region)>;

    Scattering(const Scene& scene, const Window& window, double rtol);

    // Fills the sums with all but the line at 0 Hz, and returns the totals that go with it. A row
    // that `is_long` is read from the expansion. Edge rates need an unweighted scene and a short
    // row.
    Totals evaluate(Quantity quantity, std::span<const double> ascending, bool is_long,
                    Accumulator& accumulator, const EdgeRates* rates = nullptr) const;

    [[nodiscard]] const Totals& totals() const;
    [[nodiscard]] Power power_of(const Region& region, ExcessMoment moment = {}) const;
    // The lowest and highest shift.
    [[nodiscard]] Both<double> support() const;

    // Steady regions, then spread ones.
    [[nodiscard]] const Expansion& expansion(
        Expansion::Aim aim = Expansion::Aim::total_power) const;
    [[nodiscard]] const Mixture& mixture() const;
    // The totals that go with those two.
    [[nodiscard]] Totals expanded_totals() const;

    [[nodiscard]] const Partition& partition() const { return partition_; }
    [[nodiscard]] const Scene& scene() const { return partition_.scene(); }
    [[nodiscard]] double rtol() const { return rtol_; }

  private:
    // What the regions that are not steady add.
    struct Others {
        Mixture mixture;
        double resting = 0, error = 0;
    };

    Power integrate_steady(Accumulator& accumulator, const EdgeRates* rates) const;
    void read_expansion(Accumulator& accumulator) const;
    [[nodiscard]] const Others& others() const;
    [[nodiscard]] Totals with_others(Power steady) const;

    Partition partition_;
    double rtol_;
    bool is_weighted_, is_all_steady_ = true;
    Lazy<Totals> totals_;
    Lazy<Others> others_;
    std::array<Lazy<Expansion>, 2> expansions_;
};

}  // namespace rssdpsd
