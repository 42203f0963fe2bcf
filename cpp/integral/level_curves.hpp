// The one integral: along the curve of each Doppler shift, where it lies inside a cell.
#pragma once

#include "geometry/cell.hpp"
#include "integral/accumulator.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

template <InstructionSet Set>
struct LevelCurves {
    static void integrate(const Cell& cell, Accumulator& accumulator);
};

// Adds a cell to the sums. The distribution comes from areas, so its cell must not be weighted
// unless only its rates are wanted.
inline void integrate_level_curves(const Cell& cell, Accumulator& accumulator) {
    dispatch([&](auto set) { LevelCurves<set()>::integrate(cell, accumulator); });
}

}  // namespace rssdpsd
