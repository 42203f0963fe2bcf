// From paths at any delays to a few rows of gains at fixed delays, with the same response.
#pragma once

#include "channel/world.hpp"

namespace rssdpsd {

// The fine grid has this many points to a sample.
constexpr int grid_oversampling = 8;
// A path between two samples spreads over this many taps, of which `latency` come before it.
constexpr int sinc_taps = 32, latency = sinc_taps / 2 - 1;

// Gains at some points of a grid of delays. All other points have none.
struct DelayRows {
    std::vector<int> delays;     // ascending, in steps of the grid
    std::vector<Complex> gains;  // [row][pair]
};

// The paths on the fine grid, by cubic interpolation. Out to half the sample rate, each one's
// response is good to 1e-3. Throws std::invalid_argument if one is over `longest` samples late.
DelayRows on_fine_grid(const Multipath& paths, double sample_rate, int longest);

// The taps of a filter that delays the fine grid's rows by `latency` more samples. Out to 0.43 of
// the sample rate, each row's response is good to 1e-3.
DelayRows taps_of(const DelayRows& fine, std::size_t pairs);

// The rows of several instants, at every delay that any of them has.
struct DelayTable {
    DelayTable(std::span<const DelayRows> instants, std::size_t pairs);

    std::vector<int> delays;
    std::size_t stride;          // from one instant to the next, a multiple of row_step
    std::vector<Complex> gains;  // [instant][row][pair]
};

}  // namespace rssdpsd
