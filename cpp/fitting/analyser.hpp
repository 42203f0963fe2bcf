// What a spectrum analyser shows of a spectrum: stretched, shifted, smoothed and binned.
#pragma once

#include <cstddef>
#include <span>

#include "fitting/line_shape.hpp"
#include "runtime/instruction_set.hpp"

namespace rssdpsd {

// A frequency ν is seen at scale·ν + offset, smoothed by a kernel whose unit is sigma.
struct Analyser {
    double offset;
    double sigma;
    double scale;
    const Tail* kernel;
};

// The number of derivatives that `observe` appends: by offset, sigma and scale, in that order.
inline constexpr std::size_t analyser_parameters = 3;

// Each step's `power` is spread evenly between two neighbours of `grid`, and so are any derivatives
// of it in `jacobian`, which is [step][parameter]. `bins` is [column][bin], for the bins between
// `edges`: the power, those derivatives, and then the derivatives by the analyser's parameters.
void observe(const Analyser& analyser, std::span<const double> grid, std::span<const double> power,
             std::span<const double> jacobian, std::span<const double> edges,
             std::span<double> bins);

// Adds a line of unit power, given where it is seen. `bins` is [3][bin]: its share, and the
// derivatives by position and by sigma. A sharp line on an edge belongs to the bin above.
void observe_line(const Tail& kernel, double position, double sigma, std::span<const double> edges,
                  std::span<double> bins);

template <InstructionSet>
struct AnalyserKernels {
    static void observe(const Analyser& analyser, std::span<const double> grid,
                        std::span<const double> power, std::span<const double> jacobian,
                        std::span<const double> edges, std::span<double> bins);
};

}  // namespace rssdpsd
