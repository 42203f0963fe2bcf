#include "geometry/partition.hpp"

#include <algorithm>
#include <span>

#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

constexpr double pi = std::numbers::pi;

Terminal terminal_of(Point shift) {
    const double f = length(shift);
    if (f == 0) return {};
    // sin(pi) is 1e-16, not 0: such a heading is along the sight line.
    if (std::abs(shift.y) <= 1e-15 * f) return {f, {std::copysign(1.0, shift.x), 0}};
    return {f, shift / f};
}

// Whether the pattern is straight through point i, so that no cut is needed there.
bool is_straight_through(const Antenna& antenna, std::size_t i) {
    const std::size_t count = antenna.angle.size();
    const double gain = antenna.gain_db[i];
    return antenna.gain_db[(i + 1) % count] == gain &&
           antenna.gain_db[(i + count - 1) % count] == gain;
}

}  // namespace

// Takes one side of one region through every cut: both headings, both fans, then the ellipses.
class Partition::Walk {
  public:
    // Every cut needs an outline of its own. Halving a fan of n sectors takes log2(n) cuts.
    struct Storage {
        std::array<Outline, 48> outlines;
        Cell cell;
        unsigned visited = 0;
    };

    Walk(const Partition& partition, const Region& region, const Visit& visit, Storage& storage)
        : partition_(partition), region_(region), visit_(visit), storage_(storage) {}

    void run(const Both<Point>& shifts, double side) {
        const LinkFrame& frame = partition_.frame_;
        side_of_polygon(region_.vertices, frame, side, storage_.outlines[0]);
        if (storage_.outlines[0].empty()) return;
        Cell& cell = storage_.cell;
        cell.distance = frame.distance;
        cell.side = side;
        cell.path_loss = partition_.scene_.path_loss;
        for (const int vehicle : {0, 1}) {
            cell.frame[vehicle] = {
                terminal_of(frame.seen_by(vehicle, side, shifts[vehicle])), 1, {}};
        }
        fans_ = &partition_.fans()[side > 0 ? 0 : 1];
        cut_at_heading(0, 0);
    }

  private:
    void cut_at_heading(int vehicle, std::size_t level) {
        if (vehicle == 2) return cut_at_knots(0, (*fans_)[0], level);
        VehicleFrame& own = storage_.cell.frame[vehicle];
        if (own.heading.y == 0) {
            own.turn = own.heading.x;
            return cut_at_heading(vehicle + 1, level);
        }
        const double up = std::copysign(1.0, own.heading.y);
        for (const double side : {-1.0, 1.0}) {
            own.turn = up * side;
            if (cut(level, vehicle, up * own.heading, side)) {
                cut_at_heading(vehicle + 1, level + 1);
            }
        }
    }

    void cut_at_knots(int vehicle, std::span<const Sector> fan, std::size_t level) {
        if (fan.size() > 1) {
            const std::size_t half = fan.size() / 2;
            if (cut(level, vehicle, fan[half].first_ray, -1)) {
                cut_at_knots(vehicle, fan.first(half), level + 1);
            }
            if (cut(level, vehicle, fan[half].first_ray, 1)) {
                cut_at_knots(vehicle, fan.subspan(half), level + 1);
            }
            return;
        }
        if (!fan.empty()) {
            if (!fan[0].is_counted) return;
            storage_.cell.frame[vehicle].lobe = fan[0].lobe;
        }
        if (vehicle == 0) return cut_at_knots(1, (*fans_)[1], level);
        cut_at_ellipses(level);
    }

    void cut_at_ellipses(std::size_t level) {
        Cell& cell = storage_.cell;
        const auto [inner, outer] = partition_.window_.excess;
        // A thinner ellipse holds no area that could be told from rounding.
        const double thinnest = 1e-18 * cell.distance;
        if (outer <= std::max(inner, thinnest)) return;
        for (const auto& [excess, side] : {std::pair{inner, 1.0}, {outer, -1.0}}) {
            if (excess <= thinnest || (side < 0 && excess > 1e100)) continue;
            side_of_ellipse(storage_.outlines[level], {cell.distance, std::min(excess, 1e100)},
                            side, storage_.outlines[level + 1]);
            if (storage_.outlines[++level].empty()) return;
        }
        cell.density = region_.density;
        for (const VehicleFrame& own : cell.frame) {
            if (own.lobe.log_gain != 0) cell.density *= std::exp(own.lobe.log_gain);
        }
        cell.set_boundary(storage_.outlines[level]);
        if (cell.area > 0) visit_(cell);
        if (++storage_.visited % 64 == 0) checkpoint();
    }

    bool cut(std::size_t level, int vehicle, Point ray, double side) {
        Outline& part = storage_.outlines.at(level + 1);
        side_of_ray(storage_.outlines[level], vehicle, ray, side, part);
        return !part.empty();
    }

    const Partition& partition_;
    const Region& region_;
    const Visit& visit_;
    Storage& storage_;
    const Both<Fan>* fans_ = nullptr;
};

Partition::Partition(const Scene& scene, const Window& window, Antennas antennas)
    : scene_(scene),
      window_(window),
      frame_(scene),
      velocity_{scene.tx.motion.velocity(), scene.rx.motion.velocity()},
      antennas_(antennas) {}

const Partition::Fans& Partition::fans() const {
    static constinit const Fans none{};
    const bool has_knots = antennas_ == Antennas::cut_at_knots &&
                           !(scene_.tx.antenna.angle.empty() && scene_.rx.antenna.angle.empty());
    if (!has_knots && window_.bearing == Window().bearing) return none;
    return fans_.get([&] {
        return Fans{{{make_fan(0, 1), make_fan(1, 1)}, {make_fan(0, -1), make_fan(1, -1)}}};
    });
}

Partition::Fan Partition::make_fan(int vehicle, double side) const {
    const Vehicle& owner = vehicle == 0 ? scene_.tx : scene_.rx;
    const Antenna antenna = antennas_ == Antennas::cut_at_knots ? owner.antenna : Antenna();
    const auto [low, high] = window_.bearing[vehicle];
    const bool is_limited = low > -pi || high < pi;
    if (antenna.is_flat() && !is_limited) return {};

    // A bearing in the scene is facing + sense A.
    const double facing = std::atan2(frame_.axis.y, frame_.axis.x) + vehicle * pi;
    const double sense = vehicle == 0 ? side : -side;
    std::vector<double> knots{0, pi};
    const auto add_knot = [&](double bearing) {
        const double angle = std::remainder(sense * (bearing - facing), 2 * pi);
        if (angle > 1e-14 && angle < pi - 1e-14) knots.push_back(angle);
    };
    if (is_limited) add_knot(low), add_knot(high);
    for (std::size_t i = 0; i < antenna.angle.size(); ++i) {
        if (!is_straight_through(antenna, i)) add_knot(owner.motion.heading + antenna.angle[i]);
    }
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());

    const auto log_gain = [&](double angle) {
        return antenna.log_gain_at(facing + sense * angle - owner.motion.heading);
    };
    Fan fan;
    for (std::size_t i = 0; i + 1 < knots.size(); ++i) {
        const double middle = (knots[i] + knots[i + 1]) / 2, width = knots[i + 1] - knots[i];
        const double rise = log_gain(middle + width / 4) - log_gain(middle - width / 4);
        const double bearing = std::remainder(facing + sense * middle, 2 * pi);
        fan.push_back({direction(knots[i]),
                       {direction(middle), log_gain(middle), 2 * rise / width},
                       bearing >= low && bearing <= high});
    }
    return fan;
}

Both<Point> Partition::shifts_of(const Motion& region) const {
    const Point drift = region.velocity();
    const double rounding_error = 1e-14 * region.speed;
    const auto relative = [&](Point velocity) {
        const Point difference = velocity - drift;
        return dot(difference, difference) <= rounding_error * rounding_error
                   ? Point{}
                   : scene_.per_wavelength() * difference;
    };
    return {relative(velocity_[0]), relative(velocity_[1])};
}

void Partition::for_each_cell(const Region& region, const Both<Point>& shifts,
                              const Visit& visit) const {
    if (region.density == 0) return;
    Walk walk(*this, region, visit, scratch<Walk::Storage>());
    for (const double side : {1.0, -1.0}) walk.run(shifts, side);
}

}  // namespace rssdpsd
