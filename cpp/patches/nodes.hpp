// The scatterers at the 3 × 3 Gauss nodes of some patches, a patch to a lane. Only *.simd.cpp files
// may include this.
#pragma once

#include <cstring>

#include "geometry/path_row.hpp"
#include "patches/shapes.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd::RSSDPSD_SET {

// Node 3 j + i is the i-th in u and the j-th in v.
using NodeRow = std::array<Vec, nodes_per_patch>;

struct Nodes {
    NodeRow power;      // with the node's share of the area
    NodeRow shift;      // F, at the surface's mean speed
    NodeRow deviation;  // how F changes for one deviation of speed, with its sign
    NodeRow excess;     // path length
    NodeRow x, y;       // offset from Tx
    PathRow paths;      // its x and y are the ground parts of unit vectors from the vehicles
    std::array<Vec, 4> corner_shift;
    Both<Vec> relative_size;  // of each side, over the centre's distance from the nearer vehicle
    Vec shift_scale;          // the largest F that the speeds allow

    // Lanes beyond the patches repeat the last one, with no power.
    void sample(const PatchScene& scene, std::span<const Patch> patches);
};

// Calls `use(first, nodes)` for each vector of patches.
template <class Use>
void for_each_nodes(const PatchScene& scene, std::span<const Patch> patches, Use use) {
    Nodes nodes;
    for (std::size_t first = 0; first < patches.size(); first += lanes) {
        if (first % 4096 == 4096 - lanes) checkpoint();
        nodes.sample(scene, patches.subspan(first, std::min(lanes, patches.size() - first)));
        use(first, nodes);
    }
}

// The sizes of the Legendre coefficients of a quantity on a patch.
struct Variation {
    Both<Vec> linear, quadratic;  // in u, and in v
    Vec twist;

    explicit Variation(std::span<const Vec> row) : linear{0, 0}, quadratic{0, 0} {
        for (std::size_t k = 0; k < 3; ++k) {
            linear[0] += node_share[k] * (row[3 * k + 2] - row[3 * k]);
            linear[1] += node_share[k] * (row[6 + k] - row[k]);
            quadratic[0] += node_share[k] * (row[3 * k + 2] + row[3 * k] - 2.0 * row[3 * k + 1]);
            quadratic[1] += node_share[k] * (row[6 + k] + row[k] - 2.0 * row[3 + k]);
        }
        for (Vec& each : linear) each = abs(each) * (0.5 / outer_node);
        for (Vec& each : quadratic) each = abs(each) * (1 / 1.8);
        twist = abs((row[0] - row[2]) - (row[6] - row[8])) * (1 / 2.4);
    }

    // The change over a whole side at the steepest rate.
    [[nodiscard]] Vec range(int side) const {
        return 2.0 * (linear[side] + 3.0 * quadratic[side] + twist);
    }
};

// Unlike Vec::get, this reads the number where it lies.
inline double lane_of(const Vec& vector, std::size_t lane) {
    double value = 0;
    std::memcpy(&value, reinterpret_cast<const char*>(&vector) + lane * sizeof value, sizeof value);
    return value;
}

inline GaussianNodes gaussians_of(const Nodes& nodes, std::size_t lane, double reach) {
    GaussianNodes shape{HUGE_VAL, -HUGE_VAL, {}, {}, {}};
    const double narrowest = 1e-15 * lane_of(nodes.shift_scale, lane) + 1e-290;
    for (std::size_t k = 0; k < nodes_per_patch; ++k) {
        shape.power[k] = lane_of(nodes.power[k], lane);
        shape.mean[k] = lane_of(nodes.shift[k], lane);
        shape.deviation[k] = std::max(std::abs(lane_of(nodes.deviation[k], lane)), narrowest);
        shape.low = std::min(shape.low, shape.mean[k] - reach * shape.deviation[k]);
        shape.high = std::max(shape.high, shape.mean[k] + reach * shape.deviation[k]);
    }
    return shape;
}

inline Vec sum_of(const NodeRow& row) {
    return (row[0] + row[1] + row[2]) + (row[3] + row[4] + row[5]) + (row[6] + row[7] + row[8]);
}

}  // namespace rssdpsd::RSSDPSD_SET
