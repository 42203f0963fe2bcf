#include "fitting/edge_power.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace rssdpsd {
namespace {

// A stretch of the edge that crosses from bin to bin is cut into this many straight slices.
constexpr int slices = 8;

// Through values at u = 0, 1/2 and 1.
struct Parabola {
    double start, middle, end;

    [[nodiscard]] double at(double u) const {
        return start + u * (end - start + 2 * (1 - u) * (2 * middle - start - end));
    }
    [[nodiscard]] double mean() const { return (start + 4 * middle + end) / 6; }
};

// Follows a frequency from bin to bin.
class Cursor {
  public:
    Cursor(std::span<const double> grid, std::span<double> bins) : grid_(grid), bins_(bins) {}

    // The number of edges at or below a frequency.
    std::size_t seek(double frequency) {
        while (passed_ > 0 && grid_[passed_ - 1] > frequency) --passed_;
        while (passed_ < grid_.size() && grid_[passed_] <= frequency) ++passed_;
        return passed_;
    }

    // Adds power evenly between two frequencies.
    void spread(double first, double second, double power) {
        double low = std::min(first, second);
        const double high = std::max(first, second);
        for (seek(low); passed_ < grid_.size() && grid_[passed_] < high; ++passed_) {
            const double part = power * (grid_[passed_] - low) / (high - low);
            add(part);
            power -= part;
            low = grid_[passed_];
        }
        add(power);
    }

  private:
    void add(double power) {
        if (passed_ > 0 && passed_ < grid_.size()) bins_[passed_ - 1] += power;
    }

    std::span<const double> grid_;
    std::span<double> bins_;
    std::size_t passed_ = 0;
};

struct Sample {
    double shift, weight, nearest;
};

Sample sample_at(const Scene& scene, const Region& region, Point offset) {
    const Point from_rx = offset - (scene.rx.position - scene.tx.position);
    const Point own = region.motion.velocity();
    const double to_tx = length(offset), to_rx = length(from_rx);
    if (to_tx == 0 || to_rx == 0) return {0, 0, 0};
    const double closing = dot(scene.tx.motion.velocity() - own, offset) / to_tx +
                           dot(scene.rx.motion.velocity() - own, from_rx) / to_rx;
    return {closing * scene.per_wavelength(), region.density * scene.weight_at(offset),
            std::min(to_tx, to_rx)};
}

}  // namespace

double add_edge_power(const Scene& scene, const Region& region, std::size_t edge, double rtol,
                      std::span<const double> grid, std::span<double> bins) {
    const Point start = region.vertices[edge] - scene.tx.position;
    const Point along =
        region.vertices[(edge + 1) % region.vertices.size()] - region.vertices[edge];
    const double size = length(along);
    // A stretch subtends at most this angle at either vehicle, so shift and weight are parabolas.
    const double angle = std::clamp(1.5 * std::cbrt(rtol), 0.04, 0.15);
    Cursor cursor(grid, bins);
    double total = 0;
    Sample first = sample_at(scene, region, start);
    for (double done = 0; done < 1;) {
        const double step = std::min(std::max(angle * first.nearest / size, 1e-9), 1 - done);
        const Sample middle = sample_at(scene, region, start + (done + step / 2) * along);
        const Sample last = sample_at(scene, region, start + (done + step) * along);
        const Parabola shift{first.shift, middle.shift, last.shift};
        const Parabola weight{first.weight, middle.weight, last.weight};
        const std::size_t bin = cursor.seek(first.shift);
        const bool is_in_one = cursor.seek(middle.shift) == bin && cursor.seek(last.shift) == bin;
        const int count = is_in_one ? 1 : slices;
        for (int i = 0; i < count; ++i) {
            const double u = 1.0 * i / count, v = (i + 1.0) / count;
            const Parabola slice{weight.at(u), weight.at((u + v) / 2), weight.at(v)};
            const double power = slice.mean() * step * size / count;
            cursor.spread(shift.at(u), shift.at(v), power);
            total += power;
        }
        first = last;
        done = step < 1 - done ? done + step : 1;
    }
    return total;
}

}  // namespace rssdpsd
