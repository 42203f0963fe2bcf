#include "spectrum/mixture.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <utility>

#include "integral/expansion.hpp"
#include "numerics/phasor.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/cubature.hpp"

namespace rssdpsd {
namespace {

using Gaussian = Mixture::Gaussian;

// Merges Gaussians within 1/64 in deviation and a quarter of it in mean, keeping power, mean and
// variance. The distribution moves by under 4e-5, and a lane shrinks to some hundreds of parts.
class Merger {
  public:
    void add(const Gaussian& each) {
        const auto size = std::bit_cast<std::uint64_t>(each.deviation) >> 46 << 46;
        const double place = 4 * each.mean / std::bit_cast<double>(size) + 0x1.8p52;  // rounded
        const Key key{size, std::bit_cast<std::uint64_t>(place)};
        std::uint32_t& slot = slot_of(key);
        if (slot == 0) {
            groups_.push_back({key, each.mean, {}});
            slot = static_cast<std::uint32_t>(groups_.size());
        }
        auto& [found, centre, sums] = groups_[slot - 1];
        const double offset = each.mean - centre;
        sums = {sums[0] + each.power, sums[1] + each.power * offset,
                sums[2] + each.power * (offset * offset + each.deviation * each.deviation)};
        if (4 * groups_.size() > slots_.size()) grow();
    }

    void append_to(std::vector<Gaussian>& parts, double scale) const {
        for (const auto& [key, centre, sums] : groups_) {
            const double shift = sums[1] / sums[0];
            parts.push_back(
                {scale * sums[0], centre + shift, std::sqrt(sums[2] / sums[0] - shift * shift)});
        }
    }

  private:
    using Key = Both<std::uint64_t>;
    struct Group {
        Key key;
        double centre;
        Moments sums;  // about the centre
    };

    // Open addressing, as std::unordered_map took a fifth of a lane's time.
    std::uint32_t& slot_of(Key key) {
        for (auto i = (key[0] >> 20 ^ key[1]) * 0x9e3779b97f4a7c15 >> 32;; ++i) {
            std::uint32_t& slot = slots_[i & (slots_.size() - 1)];
            if (slot == 0) return slot;
            const Key& held = groups_[slot - 1].key;
            if (held[0] == key[0] && held[1] == key[1]) return slot;
        }
    }

    void grow() {
        slots_.assign(2 * slots_.size(), 0);
        for (std::uint32_t i = 0; i < groups_.size(); ++i) slot_of(groups_[i].key) = i + 1;
    }

    std::vector<Group> groups_;
    std::vector<std::uint32_t> slots_ = std::vector<std::uint32_t>(1 << 14);  // 1 + a group, or 0
};

// Turns the panels of one region into Gaussians.
class Sweeper {
  public:
    Merger merger;
    Moments sums{};
    double error = 0;  // the power that the expansion may have misplaced

    Sweeper(const Partition& partition, const Region& region, double power, double rtol)
        : frame_(partition.frame()),
          drift_(partition.scene().per_wavelength() * region.speed_spread *
                 direction(region.motion.heading)),
          power_(power),
          aim_(0.04 * std::max(rtol, Mixture::accuracy)) {
        Both<Point> shifts = partition.shifts_of(region);
        // A region that keeps pace is swept as if it were one deviation faster, and failing that by
        // any motion at all.
        rests_ = is_at_rest(shifts);
        if (rests_) shifts = {drift_, drift_};
        if (is_at_rest(shifts)) shifts = {Point{-frame_.axis.y, frame_.axis.x}, Point{}};
        narrowest_ = 1e-14 * (length(shifts[0]) + length(shifts[1]));
        Expansion expansion;
        partition.for_each_cell(region, shifts, [&](const Cell& cell) {
            expansion.panels.clear();
            expansion.add_cell(cell, 2.5 * aim_, Expansion::Aim::total_power);
            for (const Panel& panel : expansion.panels) add_panel(cell, panel);
        });
        error = expansion.power.error;
    }

  private:
    // The signed deviations on the level curve of one slice.
    struct Curve {
        double power = 0, sum = 0, low = HUGE_VAL, high = -HUGE_VAL;
    };

    void add_panel(const Cell& cell, const Panel& panel) {
        if (std::isinf(panel.error)) {
            // Power that has no measurable density: one point of the cell stands for it.
            const Point tx =
                cell.origin + cell.position(cell.curves.back(), 0.5) + Point{0, 1e-100};
            const Both<Point> bearing{unit(tx), unit({cell.distance - tx.x, tx.y})};
            return add({0, 2, panel.map.centre, 2 * panel.map.half}, panel.power,
                       deviation_at(cell, bearing));
        }
        // Smoothing misplaces about 2/n^2 of the power of a panel of n slices.
        const double share = std::min(std::abs(panel.power) / power_, 1.0);
        const auto across = static_cast<std::size_t>(std::sqrt(share / aim_) + 6);
        cover(cell, panel, {-1, 1}, across, usual_nodes);
        // The Gaussians are narrowest, and so need the finest rule, where the deviation vanishes.
        const std::optional<double> zero = vanishing_point();
        const std::size_t along = nodes_needed(panel);
        if (!zero && along <= usual_nodes) return add_nodes();
        double from = -1;
        for (const double to : {zero.value_or(-1), 1.0}) {
            if (to == from) continue;
            cover(cell, panel, {std::exchange(from, to), to}, across, along);
            add_nodes();
        }
    }

    void cover(const Cell& cell, const Panel& panel, Both<double> range, std::size_t across,
               std::size_t along) {
        checkpoint();
        cubature_.cover(cell, panel, range, across, along, 2.5 * aim_);
        deviations_.clear();
        curves_.assign(across, {});
        for (const Node& node : cubature_.nodes) {
            const double deviation = deviations_.emplace_back(deviation_at(cell, node.bearing));
            Curve& curve = curves_[node.index];
            curve = {curve.power + node.density, curve.sum + node.density * deviation,
                     std::min(curve.low, deviation), std::max(curve.high, deviation)};
        }
    }

    // The x at which the curves' mean deviation changes sign.
    [[nodiscard]] std::optional<double> vanishing_point() const {
        const auto& slices = cubature_.slices;
        for (std::size_t i = 1; i < curves_.size(); ++i) {
            const double a = curves_[i - 1].sum / curves_[i - 1].power;
            const double b = curves_[i].sum / curves_[i].power;
            if (a * b <= 0 && a != b) return std::lerp(slices[i - 1].x, slices[i].x, a / (a - b));
        }
        return std::nullopt;
    }

    // A curve needs many nodes if its deviation changes by much of itself, unless the whole panel
    // is far wider. The constants keep 300 random and typical lanes within 8e-5 of a far finer
    // rule.
    [[nodiscard]] std::size_t nodes_needed(const Panel& panel) const {
        const double width = rests_ ? 0 : panel.map.high - panel.map.low;
        double harm = 0;
        for (const auto& [power, sum, low, high] : curves_) {
            if (!(high > low)) continue;
            const double size = std::max(high, -low), change = std::min((high - low) / size, 1.0);
            harm += power * change * change * change * change * size / (size + 2 * width);
        }
        const double wanted = std::sqrt(0.4 * harm / power_ / aim_);
        return wanted > usual_nodes ? static_cast<std::size_t>(std::min(wanted, 64.0))
                                    : usual_nodes;
    }

    [[nodiscard]] double deviation_at(const Cell& cell, const Both<Point>& bearing) const {
        return dot(drift_, frame_.in_scene(0, cell.side, bearing[0]) +
                               frame_.in_scene(1, cell.side, bearing[1]));
    }

    void add_nodes() {
        for (std::size_t i = 0; i < deviations_.size(); ++i) {
            const Node& node = cubature_.nodes[i];
            add(cubature_.slices[node.index], node.density, deviations_[i]);
        }
    }

    void add(const Cubature::Slice& slice, double power, double deviation) {
        if (!(power > 0)) return;
        const double mean = rests_ ? 0 : slice.frequency;
        // A Gaussian is never much narrower than its slice, or the sum would ripple.
        const double least = std::max(rests_ ? 0 : 0.6 * slice.width, narrowest_);
        merger.add({power, mean, std::max(std::abs(deviation), least)});
        sums = {sums[0] + power, sums[1] + power * mean,
                sums[2] + power * (mean * mean + deviation * deviation)};
    }

    static constexpr std::size_t usual_nodes = 5;

    const LinkFrame& frame_;
    Point drift_;  // the change of both shifts for one deviation of speed
    double power_, aim_, narrowest_ = 0;
    bool rests_ = false;
    Cubature cubature_;
    std::vector<double> deviations_;  // of each node
    std::vector<Curve> curves_;
};

}  // namespace

void Mixture::add_region(const Partition& partition, const Region& region, double power,
                         double rtol) {
    if (!(power > 0)) return;
    const Sweeper swept(partition, region, power, rtol);
    if (swept.error > accuracy * power) error += swept.error;
    if (!(swept.sums[0] > 0)) return;
    const double scale = power / swept.sums[0];
    swept.merger.append_to(parts, scale);
    for (std::size_t k = 0; k < moments.size(); ++k) moments[k] += scale * swept.sums[k];
}

std::complex<double> Mixture::transform(double lag) const {
    std::complex<double> sum = 0;
    for (const auto& [power, mean, deviation] : parts) {
        const double decay = 2 * std::numbers::pi * deviation * lag;
        if (decay < reach) sum += power * std::exp(-decay * decay / 2) * phasor(mean * lag);
    }
    return sum;
}

}  // namespace rssdpsd
