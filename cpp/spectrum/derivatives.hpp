// The continuum's derivatives, by the three terms of integral/rates.hpp.
//
// Moving a vehicle is the same as turning and scaling everything else about the link. The weights
// depend only on ranges over the link's length, so in that picture they stay as they are: only
// edges move, headings turn, and a tap's limits scale. That needs no gradient of the weight, which
// is infinite at a vehicle.
#pragma once

#include "spectrum/scattering.hpp"

namespace rssdpsd {

// The derivative of a scene by one parameter.
struct Tangent {
    static constexpr std::size_t no_region = SIZE_MAX;

    std::size_t column = 0;  // of the Jacobian

    Both<Point> position{}, velocity{};  // of Tx and Rx
    Both<double> heading{};              // of their antennas
    double log_shift = 0;                // every Doppler shift grows in proportion to itself
    double exponent = 0, k_factor = 0;

    // The rest belongs to one region. Vertices from `vertex` on, `vertices` in all, move alike.
    std::size_t region = no_region;
    Point region_velocity{}, speed_spread{};  // the latter times the region's heading
    double density = 0;
    std::size_t vertex = 0, vertices = 0;
    Point vertex_position{};

    // The derivative of the line of sight's shift.
    [[nodiscard]] double los_frequency(const Scene& scene) const;
};

// The derivatives at a row of frequencies, in the units of Accumulator.
class RateRows {
  public:
    void reset(std::size_t tangents, std::size_t frequencies) {
        size_ = frequencies;
        numbers_.assign(tangents * stride(), 0);
    }

    // A row of rates.hpp, whose last entry is of the continuum alone.
    [[nodiscard]] double* row(std::size_t tangent) { return &numbers_[tangent * stride()]; }
    [[nodiscard]] const double* row(std::size_t tangent) const {
        return &numbers_[tangent * stride()];
    }
    // The same for the line at 0 Hz: a row with no frequencies.
    [[nodiscard]] double* resting(std::size_t tangent) { return row(tangent) + size_ + 1; }

    [[nodiscard]] double of_resting(std::size_t tangent) const { return row(tangent)[size_ + 1]; }
    [[nodiscard]] double of_total(std::size_t tangent) const {
        return row(tangent)[size_] + of_resting(tangent);
    }

  private:
    [[nodiscard]] std::size_t stride() const { return size_ + 2 + Accumulator::spare; }

    std::size_t size_ = 0;
    std::vector<double> numbers_;
};

// As Scattering::evaluate for a short row, and also fills `rows`. The tangents must ascend by their
// region, so that those of the whole scene come last.
Totals evaluate_with_rates(const Scattering& scattering, std::span<const Tangent> tangents,
                           Quantity quantity, std::span<const double> ascending,
                           Accumulator& accumulator, RateRows& rows);

}  // namespace rssdpsd
