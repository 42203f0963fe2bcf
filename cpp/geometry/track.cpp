#include "geometry/track.hpp"

#include <array>
#include <limits>
#include <numbers>

namespace rssdpsd {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
// In m/s^2: about the most that tyres allow.
constexpr double hardest_braking = 10;
// A piece whose velocity along its chord may fall below this share of the mean is close to a stop,
// where the direction of the velocity swings quickly and says little about the vehicle's.
constexpr double steady_share = 0.25;

double angle_of(Point a) { return std::atan2(a.y, a.x); }

// The angle that points the same way as `angle`, within half a turn of `near`.
double unwrapped(double angle, double near) {
    return angle - 2 * std::numbers::pi * std::round((angle - near) / (2 * std::numbers::pi));
}

// The velocity at each instant: that of the parabola through three neighbours, or none at a stop.
std::vector<Point> estimated_velocities(std::span<const double> time,
                                        const std::vector<TrackState>& knots) {
    const std::size_t count = time.size();
    std::vector<Point> chord(count - 1), velocity(count);
    for (std::size_t i = 0; i + 1 < count; ++i) {
        chord[i] = (knots[i + 1].position - knots[i].position) / (time[i + 1] - time[i]);
    }
    if (count == 2) velocity = {chord[0], chord[0]};
    for (std::size_t i = 0; count > 2 && i < count; ++i) {
        const std::size_t k = std::clamp<std::size_t>(i, 1, count - 2);
        const Point curvature = (chord[k] - chord[k - 1]) / (time[k + 1] - time[k - 1]);
        velocity[i] = chord[k - 1] + ((time[i] - time[k - 1]) + (time[i] - time[k])) * curvature;
    }
    for (std::size_t i = 0; i + 1 < count; ++i) {
        const bool goes_and_returns = i > 0 && i + 2 < count && dot(chord[i - 1], chord[i + 1]) < 0;
        if (chord[i] == Point{} && !goes_and_returns) velocity[i] = velocity[i + 1] = {};
    }
    return velocity;
}

// Fills each unknown heading with the last known one, or else the first, and unwraps them.
void hold_headings(std::vector<TrackState>& knots) {
    const auto known = [](const TrackState& knot) { return !std::isnan(knot.heading); };
    const auto first = std::ranges::find_if(knots, known);
    double last = first == knots.end() ? 0 : first->heading;
    for (TrackState& knot : knots) {
        knot.heading = last = known(knot) ? unwrapped(knot.heading, last) : last;
    }
}

// The motion between two instants. The vehicle stands still outside [start, start + duration].
struct Piece {
    double start, duration;
    std::array<Point, 3> velocity;  // the Bezier control points of the velocity

    Piece(double from_time, const TrackState& from, double to_time, const TrackState& to)
        : start(from_time), duration(to_time - from_time) {
        const Point way = to.position - from.position;
        const bool stops = to.velocity == Point{}, starts = from.velocity == Point{};
        if (stops != starts) {
            // Braking evenly takes 2 way / speed. Spread over more time, a cubic would overshoot.
            const double speed = length(from.velocity + to.velocity);
            duration =
                std::min(duration, std::max(2 * length(way) / speed, speed / hardest_braking));
            if (starts) start = to_time - duration;
        }
        velocity = {from.velocity, (3 / duration) * way - from.velocity - to.velocity, to.velocity};
    }

    [[nodiscard]] bool is_steady() const {
        const Point mean = (velocity[0] + velocity[1] + velocity[2]) / 3;
        return std::ranges::all_of(
            velocity, [&](Point v) { return dot(v, mean) > steady_share * dot(mean, mean); });
    }
};

}  // namespace

Track::Track(std::span<const double> time, std::span<const double> x, std::span<const double> y,
             std::span<const double> speed, std::span<const double> heading)
    : time_(time.begin(), time.end()), knots_(time.size()) {
    for (std::size_t i = 0; i < time.size(); ++i) knots_[i].position = {x[i], y[i]};
    const std::vector<Point> estimate = estimated_velocities(time, knots_);
    std::vector<double> speeds(time.size());
    for (std::size_t i = 0; i < time.size(); ++i) {
        speeds[i] = speed.empty() || std::isnan(speed[i]) ? length(estimate[i]) : speed[i];
        const bool moves = speeds[i] > 0 && estimate[i] != Point{};
        const bool given = !heading.empty() && !std::isnan(heading[i]);
        knots_[i].heading = given ? heading[i] : moves ? angle_of(estimate[i]) : unknown;
    }
    hold_headings(knots_);
    for (std::size_t i = 0; i < time.size(); ++i) {
        knots_[i].velocity = speeds[i] * direction(knots_[i].heading);
    }
}

TrackState Track::at(double time) const {
    const auto next =
        static_cast<std::size_t>(std::ranges::upper_bound(time_, time) - time_.begin());
    const std::size_t last = next == 0 ? 0 : next - 1;
    const TrackState& from = knots_[last];
    if (next == 0 || next == time_.size() || time == time_[last]) {
        return {from.position + (time - time_[last]) * from.velocity, from.velocity, from.heading};
    }
    const TrackState& to = knots_[next];
    const Piece piece(time_[last], from, time_[next], to);
    const auto& [v0, v1, v2] = piece.velocity;
    const double u = std::clamp((time - piece.start) / piece.duration, 0.0, 1.0), w = 1 - u;
    const double eased = u * u * (3 - 2 * u);
    const Point way = (1 - w * w * w) * v0 + eased * v1 + u * u * u * v2;
    TrackState state{from.position + (piece.duration / 3) * way,
                     w * w * v0 + 2 * u * w * v1 + u * u * v2,
                     from.heading + eased * (to.heading - from.heading)};
    if (piece.is_steady()) state.heading = unwrapped(angle_of(state.velocity), state.heading);
    return state;
}

double Track::speed_bound() const {
    double bound = length(knots_[0].velocity);
    for (std::size_t i = 1; i < knots_.size(); ++i) {
        const Piece piece(time_[i - 1], knots_[i - 1], time_[i], knots_[i]);
        for (const Point control : piece.velocity) bound = std::max(bound, length(control));
    }
    return bound;
}

}  // namespace rssdpsd
