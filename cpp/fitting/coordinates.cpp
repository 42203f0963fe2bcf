#include "fitting/coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace rssdpsd {
namespace {

struct Warp {
    double origin, scale;

    [[nodiscard]] double warped(double value) const { return std::asinh((value - origin) / scale); }
    [[nodiscard]] double unwarped(double w) const { return origin + scale * std::sinh(w); }
    // d(value)/d(warped)
    [[nodiscard]] double stretch(double value) const {
        return std::sqrt(scale * scale + (value - origin) * (value - origin));
    }
};

Warp fixed_warp(const std::vector<Axis>& axes, std::size_t i) {
    const Axis& axis = axes[i].origin ? axes[i] : axes[axes[i].parent.value_or(i)];
    return {axis.origin.value_or(0), axis.scale};
}

// What the values before an axis leave to it.
struct Room : Warp {
    double low, high;

    Room(const Axis& axis, std::span<const double> x) : Warp{0, axis.scale} {
        const double parent = axis.parent ? x[*axis.parent] : 0;
        low = std::max(parent + axis.from_parent[0], axis.limits[0]);
        high = std::min(parent + axis.from_parent[1], axis.limits[1]);
        origin = axis.origin.value_or(parent);
    }

    // Rounding may leave low a hair above high, which std::clamp does not allow.
    [[nodiscard]] double clipped(double value) const {
        return std::min(std::max(value, low), high);
    }
    [[nodiscard]] double value(double w) const { return clipped(unwarped(w)); }
};

void start_at_limits(const std::vector<Axis>& axes, std::span<double> x) {
    std::ranges::transform(axes, x.begin(), [](const Axis& axis) { return axis.limits[0]; });
}

}  // namespace

Coordinates::Coordinates(std::vector<Axis> axes, std::vector<double> guess)
    : axes_(std::move(axes)) {
    if (guess.size() != size()) throw std::invalid_argument("each axis needs a guess");
    for (std::size_t i = 0; i < size(); ++i) {
        const Axis& axis = axes_[i];
        if (axis.parent >= i) throw std::invalid_argument("a parent must come before its child");
        if (axis.limits[0] >= axis.limits[1]) {
            guess[i] = axis.limits[0];
            continue;
        }
        const Room room(axis, guess);
        guess[i] = room.clipped(guess[i]);
        free_.push_back(i);
        spans_.push_back(std::max(room.warped(room.high) - room.warped(room.low), 1.0));
    }
}

void Coordinates::place(std::span<const double> t, std::span<double> x,
                        std::span<double> slopes) const {
    const std::size_t n = free_.size();
    start_at_limits(axes_, x);
    std::ranges::fill(slopes, 0.0);
    for (std::size_t j = 0; j < n; ++j) {
        const Axis& axis = axes_[free_[j]];
        const Room room(axis, x);
        const double first = room.warped(room.low), width = room.warped(room.high) - first;
        const double share = t[j] / spans_[j];
        const double inside = room.value(first + share * width);
        x[free_[j]] = share <= 0 ? room.clipped(room.low) : share >= 1 ? room.high : inside;
        const double stretch = room.stretch(inside);
        slopes[j * n + j] = stretch * width / spans_[j];

        if (!axis.parent) continue;
        const auto parent =
            static_cast<std::size_t>(std::ranges::find(free_, *axis.parent) - free_.begin());
        if (parent == n) continue;
        // The parent moves the origin, and each end of the room that it sets.
        const double follows = axis.origin ? 0 : 1;
        const double by_low =
            ((room.low > axis.limits[0] ? 1 : 0) - follows) / room.stretch(room.low);
        const double by_high =
            ((room.high < axis.limits[1] ? 1 : 0) - follows) / room.stretch(room.high);
        const double by_parent = follows + stretch * (by_low + share * (by_high - by_low));
        for (std::size_t k = 0; k < j; ++k) slopes[j * n + k] = by_parent * slopes[parent * n + k];
    }
}

void Coordinates::locate(std::span<double> x, std::span<double> t) const {
    for (std::size_t i = 0, j = 0; i < size(); ++i) {
        if (j == free_.size() || free_[j] != i) {
            x[i] = axes_[i].limits[0];
            continue;
        }
        const Room room(axes_[i], x);
        x[i] = room.clipped(x[i]);
        const double first = room.warped(room.low), width = room.warped(room.high) - first;
        t[j] =
            width > 0 ? std::clamp((room.warped(x[i]) - first) / width, 0.0, 1.0) * spans_[j] : 0;
        ++j;
    }
}

void Coordinates::draw(std::span<const double> shares, std::span<double> x) const {
    start_at_limits(axes_, x);
    for (std::size_t j = 0; j < free_.size(); ++j) {
        const Axis& axis = axes_[free_[j]];
        const Room room(axis, x);
        const double low = room.clipped(room.origin + axis.starts[0]);
        const double high = room.clipped(room.origin + axis.starts[1]);
        const double first = room.warped(low < high ? low : room.low);
        const double last = room.warped(low < high ? high : room.high);
        x[free_[j]] = room.value(first + shares[j] * (last - first));
    }
}

void Coordinates::warp(std::span<const double> x, std::span<double> warped,
                       std::span<double> stretch) const {
    for (std::size_t i = 0; i < size(); ++i) {
        const Warp axis = fixed_warp(axes_, i);
        warped[i] = axis.warped(x[i]);
        stretch[i] = axis.stretch(x[i]);
    }
}

void Coordinates::unwarp(std::span<const double> warped, std::span<double> x) const {
    // Far beyond any limit, and short of overflow.
    constexpr double largest = 100;
    for (std::size_t i = 0; i < size(); ++i)
        x[i] = fixed_warp(axes_, i).unwarped(std::clamp(warped[i], -largest, largest));
}

}  // namespace rssdpsd
