// The power of a cell, by Gauss rules over its area. It owes nothing to the level curves, so it
// also shows how much of the power they have missed.
#pragma once

#include "geometry/cell.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

struct Power {
    double value = 0;
    double error = 0;  // an estimate

    Power& operator+=(Power more) { return *this = {value + more.value, error + more.error}; }
};

// A further weight: the excess path length less `centre`, to the power `order`.
struct ExcessMoment {
    int order = 0;
    double centre = 0;
};

template <InstructionSet Set>
struct WeightedArea {
    static Power of(const Cell& cell, double rtol, ExcessMoment moment);
};

inline Power power_of(const Cell& cell, double rtol, ExcessMoment moment = {}) {
    if (!cell.is_weighted() && moment.order == 0)
        return {cell.density * cell.area, cell.density * cell.rounding_error};
    return dispatch([&](auto set) { return WeightedArea<set()>::of(cell, rtol, moment); });
}

}  // namespace rssdpsd
