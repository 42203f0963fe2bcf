// The inner loops of fading. Every sample is a function of its index alone, so a stream comes out
// bit for bit the same however it is cut, and can start anywhere.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "runtime/instruction_set.hpp"
#include "simulation/spline.hpp"

namespace rssdpsd {

using Complex = std::complex<double>;

// Samples are made in whole tiles of this many, each starting afresh from exact phases.
constexpr std::size_t tile_size = 512;

// Cycles per sample to twice a double's precision, which keeps phase up to sample 2^53.
class Rate {
  public:
    Rate(double frequency, double sample_rate)
        : high_(frequency / sample_rate),
          low_(std::fma(-high_, sample_rate, frequency) / sample_rate) {}

    struct Cycles {
        double whole, fraction;  // the fraction is in [0, 1]
    };

    [[nodiscard]] double per_sample() const { return high_; }
    [[nodiscard]] Cycles at(std::uint64_t sample) const;
    [[nodiscard]] Complex phasor(std::uint64_t sample) const;

  private:
    double high_, low_;
};

// gain exp(2 pi j rate n), with the turns that a vector of up to 8 samples needs.
struct Cisoid {
    Complex gain;
    Rate rate;
    double cosine[9], sine[9];

    Cisoid(Complex gain_at_zero, Rate cycles);
};

// A stretch of the coefficients of a uniform B-spline. Interval k of the spline is shaped by
// coefficients k to k + spline_degree.
struct SplineKnots {
    std::span<const Complex> values;
    std::int64_t first;
};

// h[n] = spline(knot_rate n) carrier[n] + the sum of the lines. With no knots there is no spline.
class Waveform {
  public:
    Waveform(double sample_rate, std::span<const double> frequencies,
             std::span<const Complex> gains, double knot_frequency, double centre_frequency);

    // The range of knots, end excluded, that `render` needs.
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> knots_for(std::uint64_t start,
                                                                  std::size_t count) const;

    void render(std::uint64_t start, SplineKnots knots, std::span<Complex> out) const;

    // Adds h times `signal` to `out`.
    void modulate(std::uint64_t start, SplineKnots knots, std::span<const Complex> signal,
                  std::span<Complex> out) const;

    std::vector<Cisoid> lines;
    Rate knot_rate;
    Rate carrier_rate;
    std::vector<double> carrier_cosine, carrier_sine;  // over one tile

  private:
    void run(std::uint64_t start, SplineKnots knots, const Complex* signal,
             std::span<Complex> out) const;
};

template <InstructionSet>
struct FadingKernels {
    // `out` holds samples from `start` on, within one tile. With a signal, the product is added.
    static void tile(const Waveform& waveform, std::uint64_t start, SplineKnots knots,
                     const Complex* signal, std::span<Complex> out);
};

}  // namespace rssdpsd
