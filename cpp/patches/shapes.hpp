// The two shapes that the spectrum of one patch can take.
#pragma once

#include <algorithm>

#include "patches/patch.hpp"

namespace rssdpsd {

// A density that is linear between the shifts of the patch's four corners, and zero at the lowest
// and highest. It is the sum of two triangles, whose powers give it the patch's power and mean.
struct Polyline {
    double low, width;    // of the shifts
    Both<double> corner;  // the other two, as shares of the width, with 0 < [0] < [1] < 1
    Both<double> power;   // of the triangles that peak at those

    // How a total divides between the triangles, given its first moment in shares of the width.
    template <class T>
    static Both<T> divide(T total, T moment, const Both<T>& corner) {
        const T upper = 3.0 * moment - total * (corner[0] + corner[1]);
        return {total - upper, upper};
    }
};

// F is linear in a scatterer's speed, so with a spread of speeds each node is a Gaussian line.
struct GaussianNodes {
    using Row = std::array<double, nodes_per_patch>;

    double low, high;  // beyond these all count as zero
    Row power, mean, deviation;
};

// Patches, each with the shape of its spectrum.
template <class Shape>
struct Shaped {
    std::vector<Patch> patches;
    std::vector<Shape> shapes;
};

struct Mesh {
    Shaped<Polyline> polylines;
    Shaped<GaussianNodes> gaussians;
    double reach = 0;  // deviations beyond which a Gaussian counts as zero
    double power = 0;
    double error = 0;  // in power, of the patches that could not be refined enough
};

}  // namespace rssdpsd
