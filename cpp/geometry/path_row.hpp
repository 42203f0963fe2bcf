// Path loss and antenna gain at a row of points, good to 1e-7. Only *.simd.cpp files may include
// this. Each slow function has a loop of its own, so that one vector's work overlaps the next
// one's.
#pragma once

#include "geometry/path_weight.hpp"
#include "numerics/elementary.hpp"

namespace rssdpsd::RSSDPSD_SET {

struct PathRow {
    static constexpr std::size_t most = 16;
    using Row = std::array<Vec, most>;

    // Given: the direction from each vehicle in the scene's frame, of any length, and the product
    // or the sum of the ranges, in units of the vehicles' distance.
    Both<Row> x, y;
    Row path;
    // Found: the weight, and each antenna's d(log gain)/d(azimuth).
    Row weight;
    Both<Row> slope;

    // Sets `path`.
    [[gnu::always_inline]] void set_ranges(std::size_t k, const PathLoss& loss, Vec tx, Vec rx) {
        path[k] = max(loss.summed ? tx + rx : tx * rx, Vec(1e-30));
    }

    void weigh(const PathWeight& of, std::size_t count) {
        if (of.loss.exponent == 0) return weigh_antennas(of, count);
        for (std::size_t k = 0; k < count; ++k)
            weight[k] = -of.loss.exponent * logarithm<4>(path[k]);
        apply_antennas(of, count);
    }

    // The same for the antennas alone, which needs no `path`.
    void weigh_antennas(const PathWeight& of, std::size_t count) {
        std::fill_n(weight.begin(), count, Vec(0));
        apply_antennas(of, count);
    }

  private:
    // `weight` holds a logarithm on entry.
    void apply_antennas(const PathWeight& of, std::size_t count) {
        for (const int i : {0, 1}) {
            if (of.antenna[i].is_flat()) {
                std::fill_n(slope[i].begin(), count, Vec(0));
            } else {
                add_log_gain(of.antenna[i], of.heading[i], i, count);
            }
        }
        const bool is_even = of.loss.exponent == 0 && !of.has_antennas();
        for (std::size_t k = 0; k < count; ++k)
            weight[k] = is_even ? Vec(1) : exponential<8>(weight[k]);
    }

    void add_log_gain(const GainTable& table, Point ahead, int i, std::size_t count) {
        Row azimuth;
        std::array<std::uint64_t, most * lanes> index;
        const double scale = table.buckets_per_radian(), last = 2 * std::numbers::pi * scale;
        for (std::size_t k = 0; k < count; ++k) {
            azimuth[k] = angle_of(ahead.x * x[i][k] + ahead.y * y[i][k],
                                  ahead.x * y[i][k] - ahead.y * x[i][k]);
        }
        for (std::size_t k = 0; k < count; ++k) {
            const Vec place = (azimuth[k] + std::numbers::pi) * scale;
            const Vec whole = floor(select(place > 0.0, min(place, Vec(last)), Vec(0))) + rounder;
            xsimd::bitwise_cast<std::uint64_t>(whole).store_unaligned(&index[k * lanes]);
        }
        const GainTable::Bucket* buckets = table.buckets();
        for (std::size_t k = 0; k < count; ++k) {
            const auto bucket = [&](std::size_t lane) {
                return &buckets[static_cast<std::uint32_t>(index[k * lanes + lane])];
            };
            std::array<Vec, 4> found =
                load_transposed([&](std::size_t lane) { return &bucket(lane)->intercept; });
            if (table.needs_search() && any(isnan(found[2]))) {
                std::array<GainTable::Bucket, lanes> own;
                for (std::size_t lane = 0; lane < lanes; ++lane)
                    own[lane] = table.search(azimuth[k].get(lane));
                found = load_transposed([&](std::size_t lane) { return &own[lane].intercept; });
            }
            const auto [intercept, start_slope, knot, kink] = found;
            const Vec change = select(azimuth[k] > knot, kink, Vec(0));
            slope[i][k] = start_slope + change;
            weight[k] += intercept + slope[i][k] * azimuth[k] - change * knot;
        }
    }
};

}  // namespace rssdpsd::RSSDPSD_SET
