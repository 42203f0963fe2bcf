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
    // Found: the weight, each antenna's d(log gain)/d(azimuth), and the logarithm of `path`.
    Row weight;
    Both<Row> slope;
    Row log_path;

    // Sets `path`.
    [[gnu::always_inline]] void set_ranges(std::size_t k, const PathLoss& loss, Vec tx, Vec rx) {
        path[k] = max(loss.summed ? tx + rx : tx * rx, Vec(1e-30));
    }

    void weigh(const PathWeight& of, std::size_t count) {
        for (std::size_t k = 0; k < count; ++k) log_path[k] = logarithm<4>(path[k]);
        for (std::size_t k = 0; k < count; ++k) weight[k] = -of.loss.exponent * log_path[k];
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
        for (std::size_t k = 0; k < count; ++k) weight[k] = exponential<8>(weight[k]);
    }

    void add_log_gain(const GainTable& table, Point ahead, int i, std::size_t count) {
        std::array<double, most * lanes> azimuth, intercepts, slopes;
        for (std::size_t k = 0; k < count; ++k) {
            store(&azimuth[k * lanes], angle_of(ahead.x * x[i][k] + ahead.y * y[i][k],
                                                ahead.x * y[i][k] - ahead.y * x[i][k]));
        }
        for (std::size_t n = 0; n < count * lanes; ++n) {
            const GainTable::Segment& segment = table.at(azimuth[n]);
            intercepts[n] = segment.intercept, slopes[n] = segment.slope;
        }
        for (std::size_t k = 0; k < count; ++k) {
            slope[i][k] = load(&slopes[k * lanes]);
            weight[k] += load(&intercepts[k * lanes]) + slope[i][k] * load(&azimuth[k * lanes]);
        }
    }
};

}  // namespace rssdpsd::RSSDPSD_SET
