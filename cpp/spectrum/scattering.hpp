// The forward model: a scene's spectrum within a window, as a continuum and a list of lines.
//
// Two methods give the continuum. The paper's level curves (integral/) are exact, and serve flat
// regions with one speed. Patches (patches/) serve every other surface, and at a loose tolerance
// they are the quicker way to the distribution of a weighted region too.
//
// In a city every surface is patches, mirror paths are lines, and power is absolute.
#pragma once

#include "city/link.hpp"
#include "integral/expansion.hpp"
#include "patches/patches.hpp"

namespace rssdpsd {

enum class Behaviour {
    steady,   // one speed, and a density
    resting,  // keeps pace with both vehicles: a line at 0 Hz
    spread,   // many speeds
};

constexpr std::array<Behaviour, 3> behaviours{Behaviour::steady, Behaviour::resting,
                                              Behaviour::spread};

// Of a Region or a Surface.
template <class Scatterers>
Behaviour behaviour_of(const Scatterers& scatterers, const Both<Point>& shifts) {
    if (scatterers.speed_spread > 1e-100) return Behaviour::spread;
    return is_at_rest(shifts) ? Behaviour::resting : Behaviour::steady;
}

// The scattered power, in the units of Accumulator.
struct Totals {
    double power = 0;    // of all surfaces and mirror paths
    double resting = 0;  // the part in the line at 0 Hz
    double error = 0;    // as a share of the power
};

// How the received power divides.
struct Shares {
    double direct, scattered;  // they sum to 1, unless the direct path is left out
    double per_power;          // the share of one unit of scattered power

    static Shares of_scattered(const Totals& totals) {
        return {0, 1, totals.power > 0 ? 1 / totals.power : 0};
    }
};

// Power at one Doppler shift.
struct Line {
    enum class Kind { los, rest, specular };

    Kind kind;
    double frequency, power;
    // One path's excess length, and the ground parts of its unit vectors from Tx and from Rx. A
    // line at rest has many paths, which its surfaces describe.
    double excess = 0;
    Both<Point> way{};

    [[nodiscard]] bool is_one_path() const { return kind != Kind::rest; }
};

// The scene must outlive this object. Any number of threads may use it at once.
class Scattering {
  public:
    // Gives the rates that a steady region's level curves are to add to, or null.
    using RatesOf = std::function<const LevelCurveRates*(std::size_t region)>;

    // A share of power is to be within `rtol`, of `whole_power` if that is more than its own.
    // The `link` through the scene's city is found here, unless it is given.
    Scattering(const Scene& scene, const Window& window, double rtol, double whole_power = 0,
               std::shared_ptr<const CityLink> link = nullptr);

    // Fills the accumulator with the continuum, and returns the totals that go with it. A row that
    // `is_long` is read from the expansion. Rates need a short row, and `integrates` its quantity.
    Totals evaluate(Quantity quantity, std::span<const double> ascending, bool is_long,
                    Accumulator& accumulator, const RatesOf* rates = nullptr) const;
    // Whether a short row of steady regions takes one pass along the level curves.
    [[nodiscard]] bool integrates(Quantity quantity) const {
        return quantity == Quantity::density || !is_weighted_;
    }

    [[nodiscard]] Shares shares(const Totals& totals, bool with_los = true) const;
    // Every line that has power, with its share.
    [[nodiscard]] std::vector<Line> lines(const Totals& totals, const Shares& shares) const;

    [[nodiscard]] const Totals& totals() const;
    // Totals that give the same lines and the same direct share, with no work if those need none.
    [[nodiscard]] Totals totals_for_lines() const {
        return link_ || has(Behaviour::resting) ? totals() : Totals{1};
    }
    // The totals that go with the expansion and the patches, by their own integrals.
    [[nodiscard]] Totals expanded_totals() const;
    // The lowest and highest shift of the scattered power.
    [[nodiscard]] Both<double> support() const;

    [[nodiscard]] bool has(Behaviour behaviour) const { return has_[index_of(behaviour)]; }
    // Whether patches stand for such regions in the distribution and in the totals.
    [[nodiscard]] bool uses_patches(Behaviour behaviour) const;
    // Of such regions, whether they are used or not. A region's index is that of its surface.
    [[nodiscard]] const Patches& patches(Behaviour behaviour) const;
    // Of the steady regions.
    [[nodiscard]] const Expansion& expansion(
        Expansion::Aim aim = Expansion::Aim::total_power) const;
    // Of all such regions, by their cells.
    [[nodiscard]] Power exact_power(Behaviour behaviour, ExcessMoment moment = {}) const;

    [[nodiscard]] const Partition& partition() const { return partition_; }
    [[nodiscard]] const Scene& scene() const { return partition_.scene(); }
    // Null without a city.
    [[nodiscard]] const std::shared_ptr<const CityLink>& link() const { return link_; }
    // In a city, the received power over the transmitted.
    [[nodiscard]] double path_gain() const { return direct_power_ + totals().power; }
    [[nodiscard]] double rtol() const { return rtol_; }
    [[nodiscard]] bool is_weighted() const { return is_weighted_; }

  private:
    static std::size_t index_of(Behaviour behaviour) { return static_cast<std::size_t>(behaviour); }

    template <class Use>
    void for_each_region(Behaviour behaviour, Use use) const;
    Power integrate_steady(Accumulator& accumulator, const RatesOf* rates) const;
    void read_expansion(Accumulator& accumulator) const;
    [[nodiscard]] Patches make_patches(Behaviour behaviour) const;
    [[nodiscard]] Power exact_power(const Region& region, ExcessMoment moment) const;
    [[nodiscard]] const Power& power(Behaviour behaviour) const;
    [[nodiscard]] Totals with_others(Power steady) const;

    void take_paths_in_window();

    Partition partition_;
    std::shared_ptr<const CityLink> link_;
    std::vector<Line> mirrored_;  // with their powers, not their shares
    double direct_power_ = 0, mirrored_power_ = 0;
    double rtol_, whole_power_;
    bool is_weighted_, weighs_by_patches_;
    std::array<bool, 3> has_{};
    Lazy<Totals> totals_;
    std::array<Lazy<Power>, 3> powers_;
    std::array<Lazy<Patches>, 3> patches_;
    std::array<Lazy<Expansion>, 2> expansions_;
};

}  // namespace rssdpsd
