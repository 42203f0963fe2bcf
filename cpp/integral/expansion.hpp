// An error-controlled expansion of the density between its breakpoints.
//
// Each cell has its own panels, and they simply add. The cost is therefore linear in the number of
// regions, though every region brings breakpoints that all the others overlap.
#pragma once

#include "integral/cell_power.hpp"
#include "integral/panel.hpp"

namespace rssdpsd {

struct Expansion {
    // What the tolerance is a share of.
    enum class Aim { total_power, local_density };

    std::vector<Panel> panels;
    Power power;  // its error is what could not be resolved or placed

    // If wanted: panels of the density times the logarithm of what path loss raises.
    bool wants_log_path = false;
    std::vector<Panel> log_path;

    void add_cell(const Cell& cell, double rtol, Aim aim);
    void append(const Expansion& other);
};

}  // namespace rssdpsd
