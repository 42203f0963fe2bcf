// The two shapes that the spectrum of one patch can take.
#pragma once

#include <algorithm>

#include "patches/patch.hpp"

namespace rssdpsd {

// Were F linear and the weight even, a patch's density would be a trapezoid that bends at the
// shifts of its four corners. That trapezoid is multiplied by the cubic that gives it the patch's
// true power and first three moments. Its x runs from 0 at the lowest shift to 1 at the highest.
struct TrapezoidShape {
    double low, width;            // of the shifts
    Both<double> corner;          // the x of the other two, with 0 < [0] <= [1] < 1
    std::array<double, 4> cubic;  // by ascending powers of x, for a height and a power of 1
    double power;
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
    Shaped<TrapezoidShape> trapezoids;
    Shaped<GaussianNodes> gaussians;
    double reach = 0;  // deviations beyond which a Gaussian counts as zero
    double power = 0;
    double error = 0;  // in power, of the patches that could not be refined enough
};

}  // namespace rssdpsd
