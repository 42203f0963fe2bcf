// Sums over cells, at a row of frequencies. This is what the vector kernels read and write.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "integral/rates.hpp"

namespace rssdpsd {

enum class Quantity {
    density,       // power per Hz
    distribution,  // power at or below the frequency
};

// One of the disjoint intervals of a level curve, by Rx's (cos A, sin A) at both of its ends.
using ArrivalSpan = Both<Point>;

// Power is area times density, path loss and antenna gain: it is not yet a share of the whole.
struct Accumulator {
    // Each array has this many spare entries, so that kernels work in whole vectors to the end.
    static constexpr std::size_t spare = 8;

    Quantity quantity = Quantity::density;
    double rtol = 0;
    std::size_t size = 0;
    std::vector<double> frequency, value;
    std::vector<double> step;  // power that counts at this index and at every later one
    // The error that refinement left in each value; empty if none.
    std::vector<double> error_estimate;

    // If set, the level curves also give these terms of the distribution's derivatives, or the edge
    // terms of the density's.
    const LevelCurveRates* rates = nullptr;
    bool wants_only_rates = false;
    // If sized as `value`, it gets the density times the logarithm of what path loss raises.
    std::vector<double> log_path;
    // If set, the intervals are listed here and not integrated.
    std::vector<ArrivalSpan>* spans = nullptr;

    // The frequencies must be finite and ascending.
    void reset(Quantity wanted, double tolerance, std::span<const double> frequencies) {
        quantity = wanted;
        rtol = tolerance;
        size = frequencies.size();
        frequency.assign(frequencies.begin(), frequencies.end());
        frequency.resize(size + spare, size > 0 ? frequencies.back() : 0);
        value.assign(size + spare, 0);
        if (wanted == Quantity::distribution) step.assign(size + 1, 0);
        error_estimate.clear();
        rates = nullptr;
        wants_only_rates = false;
        log_path.clear();
        spans = nullptr;
    }

    [[nodiscard]] std::span<const double> frequencies() const { return {frequency.data(), size}; }

    // Moves the steps of a distribution into its values, and returns their sum.
    double settle_steps() {
        double total = 0;
        for (std::size_t i = 0; i < size; ++i) {
            total += step[i];
            value[i] += total;
        }
        return total + step[size];
    }
};

}  // namespace rssdpsd
