// Where single precision is enough for the distribution.
//
// Rounding moves a point by about `rounding` times its range. Where the rays from the two vehicles
// meet at a small angle, it moves a level curve by that over the angle's sine, which puts an area
// of this times the interval's chord at stake. Beside a vehicle it also turns the curve, which
// sweeps an area that grows as the square of the chord.
#pragma once

#include "integral/runs.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The longest chords whose rounding stays within rtol.
class RoughChords {
  public:
    // None: the cell needs double precision throughout.
    RoughChords() = default;

    RoughChords(const Cell& cell, double rtol) {
        if (rtol < tightest) return;
        double range = 0, nearest = HUGE_VAL;
        for (const Edge& edge : *cell.outline) {
            // An arc's parameter resolves its tips too coarsely.
            if (edge.excess > 0) return;
            const Vertex& vertex = edge.from;
            range = std::max({range, std::abs(vertex.x[0]), std::abs(vertex.x[1]), vertex.y});
            nearest = std::min(nearest, vertex.y);
        }
        // The kernel forms fourth powers of lengths.
        if (!(range < 1e6 && cell.area > 1e-4)) return;
        const double allowed = rtol * cell.area / rounding;
        // Green's theorem adds areas as large as the box around the cell, once for each piece.
        if (cell.extent.x * cell.extent.y * static_cast<double>(cell.pieces.size()) > allowed)
            return;
        if (most_range_per_gap * nearest < range) nearest = gap_from_vehicles(*cell.outline);
        if (most_range_per_gap * nearest < range) return;
        per_sine_ = static_cast<float>(allowed / range);
        longest_ = static_cast<float>(std::sqrt(allowed / range * std::min(nearest, range)));
    }

    [[nodiscard]] bool are_possible() const { return longest_ > 0; }

    [[nodiscard]] bool include(std::span<const Pairing> pairings,
                               CrossingTable<RoughVec> table) const {
        MaskOf<RoughVec> is_beyond(false);
        for (const Pairing& each : pairings) {
            for (std::size_t i = 0, count = each.last - each.index; i < count; i += rough_lanes) {
                const Crossing<RoughVec> from = table.get(each.from + i),
                                         to = table.get(each.to + i);
                const RoughVec chord = abs(to.x - from.x) + abs(to.y - from.y);
                const RoughVec limit =
                    min(per_sine_ * min(from.sin_bistatic, to.sin_bistatic), RoughVec(longest_));
                is_beyond = is_beyond | (lanes_before<RoughVec>(i, count) & ~(chord < limit));
            }
        }
        return none(is_beyond);
    }

  private:
    static constexpr double rounding = 0x1p-24;
    // A tighter tolerance would fall back too often to repay the attempts.
    static constexpr double tightest = 1e-4;
    // Bearings are then good to 3e-5, which the root finder needs.
    static constexpr double most_range_per_gap = 500;

    // Leaves out an edge that touches a vehicle, whose bearing is exact along it.
    static double gap_from_vehicles(const Outline& outline) {
        double gap = HUGE_VAL;
        for (const Edge& edge : outline) {
            for (const int i : {0, 1}) {
                if (edge.from.is_at(i) || edge.to.is_at(i)) continue;
                gap = std::min(gap, distance_from_origin(edge.from.view(i), edge.to.view(i)));
            }
        }
        return gap;
    }

    float per_sine_ = 0, longest_ = 0;
};

}  // namespace rssdpsd::RSSDPSD_SET
