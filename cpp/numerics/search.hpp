#pragma once

#include <cstddef>
#include <span>

namespace rssdpsd {

// How many of the ascending values are below `limit`. Unlike std::lower_bound it never branches on
// the data, which makes it several times faster on short arrays.
inline std::size_t count_below(std::span<const double> values, double limit) {
    if (values.empty()) return 0;
    std::size_t first = 0;
    for (std::size_t size = values.size(); size > 1; size -= size / 2) {
        first += values[first + size / 2 - 1] < limit ? size / 2 : 0;
    }
    return first + (values[first] < limit ? 1 : 0);
}

// With no early exit, and a double for its flag, this loop is vectorised.
template <class Relation>
bool holds_for_neighbours(std::span<const double> values, Relation relation) {
    double fails = 0;
    for (std::size_t i = 1; i < values.size(); ++i)
        fails = relation(values[i - 1], values[i]) ? fails : 1;
    return fails == 0;
}

}  // namespace rssdpsd
