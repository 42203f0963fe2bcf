// A signal through a world: a filter whose taps change in time.
//
// The taps are exact at knots, which come at a few times the rate of the fading. The B-spline of
// simulation/spline.hpp passes through them, and is itself followed by short straight segments.
// Each output sample is a function of its index alone, however the signal is cut.
#pragma once

#include "channel/delay_grid.hpp"
#include "simulation/spline.hpp"

namespace rssdpsd {

// [element][sample], with `stride` samples from one element to the next.
template <class T>
struct SampleRows {
    T* first;
    std::size_t stride;
};

// In samples.
struct KnotSpacing {
    std::int64_t interval;  // from knot to knot
    std::int64_t segment;   // which divides it
};

// The spline on one interval follows from this many knots, half of them on each side.
constexpr std::size_t prefilter_reach = 6, knot_window = spline_order + 2 * prefilter_reach;

class Filter {
  public:
    // The world must outlive this object, which is for one thread at a time too.
    Filter(World& world, double sample_rate, int longest_delay);

    // Output samples `start` to `start + count`. Each row of the signal must reach longest_delay +
    // 2 sinc_taps samples back, and row_step samples past its end.
    void apply(std::int64_t start, std::size_t count, SampleRows<const Complex> signal,
               SampleRows<Complex> out);

  private:
    void keep_knots(std::int64_t first, std::int64_t end);

    World& world_;
    double sample_rate_;
    int longest_delay_;
    KnotSpacing spacing_;
    std::int64_t first_knot_ = 0;
    std::vector<DelayRows> knots_;
};

template <InstructionSet>
struct FilterKernels {
    // Samples `from` to `to` of an interval, from its window of knots. With an interval of one
    // sample, that is one knot. The signal and the output start at `from`.
    static void run(const DelayTable& knots, KnotSpacing spacing, Both<std::size_t> elements,
                    std::int64_t from, std::int64_t to, SampleRows<const Complex> signal,
                    SampleRows<Complex> out);
};

}  // namespace rssdpsd
