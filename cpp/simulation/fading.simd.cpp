#include "simulation/fading.hpp"

#include <algorithm>
#include <array>

#include "simulation/lanes.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// The spline's last vector may run past the end.
struct Tile {
    alignas(64) std::array<double, tile_size + 8> real, imag;
};

constexpr std::size_t order = spline_order;
static_assert(order % lanes == 0);

// The spline on one interval, in powers of x.
struct Polynomial {
    alignas(64) std::array<double, order> real, imag;

    void fit(const Complex* knots) {
        for (std::size_t p = 0; p < order; p += lanes) {
            Vec re(0), im(0);
            for (std::size_t k = 0; k < order; ++k) {
                re = xsimd::fma(load(&spline_basis[k][p]), Vec(knots[k].real()), re);
                im = xsimd::fma(load(&spline_basis[k][p]), Vec(knots[k].imag()), im);
            }
            store(&real[p], re);
            store(&imag[p], im);
        }
    }

    [[nodiscard]] ComplexVec at(Vec x) const {
        ComplexVec sum{Vec(real.back()), Vec(imag.back())};
        for (std::size_t p = order - 1; p-- > 0;) {
            sum = {xsimd::fma(sum.real, x, Vec(real[p])), xsimd::fma(sum.imag, x, Vec(imag[p]))};
        }
        return sum;
    }
};

// These two fill a tile with the spline at the positions fraction + step n, counted from values[0].
// The first fits each interval once, which pays when it holds many samples.
void interpolate_by_interval(const Complex* values, double fraction, double step, Tile& tile) {
    const double per_knot = 1 / step;
    const auto intervals = static_cast<int>(fraction + step * (tile_size - 1)) + 1;
    const Vec ramp = lane_numbers() * step;
    // Fitting a group of intervals before evaluating any keeps the two from waiting on each other.
    std::array<Polynomial, 16> group;
    int sample = 0;
    for (int first = 0; first < intervals; first += group.size()) {
        const int count = std::min<int>(group.size(), intervals - first);
        for (int k = 0; k < count; ++k) group[k].fit(values + first + k);
        for (int k = 0; k < count; ++k) {
            const double offset = fraction - (first + k);
            const int end =
                static_cast<int>(std::min<double>((1 - offset) * per_knot, tile_size - 1)) + 1;
            for (; sample < end; sample += lanes) {
                const ComplexVec value = group[k].at(ramp + (offset - 0.5 + sample * step));
                store(&tile.real[sample], value.real);
                store(&tile.imag[sample], value.imag);
            }
            sample = end;
        }
    }
}

// The second weighs the knots afresh for each sample. With a step below 1, a vector of samples
// lies within as many intervals as it has lanes.
void interpolate_by_sample(const Complex* values, double fraction, double step, Tile& tile) {
    std::array<double, tile_size + order + lanes> real, imag;
    const std::size_t count = static_cast<std::size_t>(fraction + step * tile_size) + order;
    for (std::size_t k = 0; k < count; ++k) {
        real[k] = values[k].real();
        imag[k] = values[k].imag();
    }
    std::fill_n(&real[count], lanes, 0);
    std::fill_n(&imag[count], lanes, 0);
    const Vec ramp = lane_numbers() * step;
    for (std::size_t i = 0; i < tile_size; i += lanes) {
        const double start = fraction + static_cast<int>(i) * step;
        const int first = static_cast<int>(start);
        const Vec place = ramp + (start - first), interval = xsimd::floor(place);
        const Words index = xsimd::bitwise_cast<std::uint64_t>(as_integers(interval));
        const Vec x = place - interval - 0.5, square = x * x;
        ComplexVec sum{0.0, 0.0};
        const auto add = [&](std::size_t k, Vec weight) {
            sum = {xsimd::fma(permute(load(&real[first + k]), index), weight, sum.real),
                   xsimd::fma(permute(load(&imag[first + k]), index), weight, sum.imag)};
        };
        // The weights of knots k and order - 1 - k are mirror images.
#pragma GCC unroll 4
        for (std::size_t k = 0; k < order / 2; ++k) {
            Vec even(spline_basis[k][order - 2]), odd(spline_basis[k][order - 1]);
            for (std::size_t p = order - 2; p > 0; p -= 2) {
                even = xsimd::fma(even, square, Vec(spline_basis[k][p - 2]));
                odd = xsimd::fma(odd, square, Vec(spline_basis[k][p - 1]));
            }
            add(k, xsimd::fma(odd, x, even));
            add(order - 1 - k, xsimd::fnma(odd, x, even));
        }
        store(&tile.real[i], sum.real);
        store(&tile.imag[i], sum.imag);
    }
}

void interpolate(Rate rate, std::uint64_t first_sample, SplineKnots knots, Tile& tile) {
    const auto [whole, fraction] = rate.at(first_sample);
    const Complex* values = &knots.values[static_cast<std::int64_t>(whole) - knots.first];
    const double step = rate.per_sample();
    const bool is_dense = lanes > 2 && step * lanes > 0.5 && step < 0.999;
    (is_dense ? interpolate_by_sample : interpolate_by_interval)(values, fraction, step, tile);
}

void shift_to_carrier(const Waveform& waveform, std::uint64_t first_sample, Tile& tile) {
    const ComplexVec start = ComplexVec::all(waveform.carrier_rate.phasor(first_sample));
    const double *cosine = waveform.carrier_cosine.data(), *sine = waveform.carrier_sine.data();
    for (std::size_t i = 0; i < tile_size; i += lanes) {
        const ComplexVec value = ComplexVec{load(&tile.real[i]), load(&tile.imag[i])} * start *
                                 ComplexVec{load(cosine + i), load(sine + i)};
        store(&tile.real[i], value.real);
        store(&tile.imag[i], value.imag);
    }
}

// Each line turns by recurrence. Several at once hide the latency of a complex product.
template <std::size_t Count>
void add_lines(const Cisoid* lines, std::uint64_t first_sample, std::size_t size, Tile& tile) {
    std::array<ComplexVec, Count> value, turn;
    for (std::size_t k = 0; k < Count; ++k) {
        const Cisoid& line = lines[k];
        value[k] = ComplexVec::all(line.gain) * ComplexVec::all(line.rate.phasor(first_sample)) *
                   ComplexVec{load(line.cosine), load(line.sine)};
        turn[k] = {Vec(line.cosine[lanes]), Vec(line.sine[lanes])};
    }
    for (std::size_t i = 0; i < size; i += lanes) {
        Vec real = load(&tile.real[i]), imag = load(&tile.imag[i]);
        for (std::size_t k = 0; k < Count; ++k) {
            real += value[k].real;
            imag += value[k].imag;
            value[k] = value[k] * turn[k];
        }
        store(&tile.real[i], real);
        store(&tile.imag[i], imag);
    }
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

using namespace RSSDPSD_SET;

template <InstructionSet Set>
void FadingKernels<Set>::tile(const Waveform& waveform, std::uint64_t start, SplineKnots knots,
                              const Complex* signal, std::span<Complex> out) {
    const std::size_t skip = start % tile_size, size = skip + out.size();
    const std::uint64_t first = start - skip;
    Tile h;
    if (waveform.carrier_cosine.empty()) {
        h = {};
    } else {
        interpolate(waveform.knot_rate, first, knots, h);
        shift_to_carrier(waveform, first, h);
    }
    const std::vector<Cisoid>& lines = waveform.lines;
    std::size_t k = 0;
    for (; k + 4 <= lines.size(); k += 4) add_lines<4>(&lines[k], first, size, h);
    for (; k < lines.size(); ++k) add_lines<1>(&lines[k], first, size, h);

    const double *real = &h.real[skip], *imag = &h.imag[skip];
    if (signal == nullptr) {
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = {real[i], imag[i]};
        return;
    }
    // The last few samples go through the same vector code, so that they round alike.
    const auto add_product = [&](std::size_t i, const Complex* from, Complex* to) {
        const ComplexVec gain{load(real + i), load(imag + i)};
        (ComplexVec::read(to) + gain * ComplexVec::read(from)).write(to);
    };
    const std::size_t rest = out.size() % lanes, whole = out.size() - rest;
    for (std::size_t i = 0; i < whole; i += lanes) add_product(i, signal + i, &out[i]);
    if (rest == 0) return;
    std::array<Complex, lanes> from{}, to{};
    std::copy_n(signal + whole, rest, from.begin());
    std::copy_n(&out[whole], rest, to.begin());
    add_product(whole, from.data(), to.data());
    std::copy_n(to.begin(), rest, &out[whole]);
}

template struct FadingKernels<compiled_set>;

}  // namespace rssdpsd
