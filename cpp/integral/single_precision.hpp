// Where single precision is enough for the distribution.
//
// Rounding moves a point by about `rounding` times its range. Where the rays from the two vehicles
// meet at a small angle, it moves a level curve by that over the angle's sine. The area at stake is
// this times the interval's chord.
#pragma once

#include "integral/runs.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The longest chord, between rays at right angles, whose rounding stays within rtol. It is 0 if the
// cell needs double precision throughout.
inline double longest_rough_chord(const Cell& cell, double rtol) {
    // A tighter tolerance would fall back too often to repay the attempts.
    constexpr double rounding = 0x1p-24, tightest = 1e-4;
    if (rtol < tightest) return 0;
    double range = 0;
    for (const Edge& edge : *cell.outline) {
        const Vertex& vertex = edge.from;
        range =
            std::max({range, std::abs(vertex.x[0]), std::abs(vertex.x[1]), vertex.y, edge.excess});
    }
    const double allowed = rtol * cell.area;
    // The kernel forms fourth powers of lengths.
    const bool is_representable = range < 1e6 && cell.area > 1e-4;
    // Green's theorem adds areas as large as the box around the cell, once for each piece.
    const double of_sums =
        rounding * cell.extent.x * cell.extent.y * static_cast<double>(cell.pieces.size());
    return is_representable && of_sums < allowed ? allowed / (rounding * range) : 0;
}

inline bool are_chords_within(double longest, std::span<const Pairing> pairings,
                              CrossingTable<RoughVec> table) {
    MaskOf<RoughVec> is_beyond(false);
    const RoughVec limit(static_cast<float>(longest));
    for (const Pairing& each : pairings) {
        for (std::size_t i = 0, count = each.last - each.index; i < count; i += rough_lanes) {
            const Crossing<RoughVec> from = table.get(each.from + i), to = table.get(each.to + i);
            const RoughVec chord = abs(to.x - from.x) + abs(to.y - from.y);
            is_beyond = is_beyond | (lanes_before<RoughVec>(i, count) &
                                     ~(chord < limit * min(from.sin_bistatic, to.sin_bistatic)));
        }
    }
    return none(is_beyond);
}

}  // namespace rssdpsd::RSSDPSD_SET
