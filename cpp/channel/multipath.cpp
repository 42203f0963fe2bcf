#include "channel/multipath.hpp"

#include <numeric>

#include "city/paths.hpp"
#include "numerics/phasor.hpp"

namespace rssdpsd {
namespace {

// Adds the direct path and the mirror paths, which are too few for vectors.
class Lines {
  public:
    Lines(const Scene& scene, const Instant& instant, Multipath& paths, std::size_t first)
        : scene_(scene),
          instant_(instant),
          paths_(paths),
          next_(first),
          link_(instant.antenna[1] - instant.antenna[0]) {}

    void add_direct(const Blend& blend) {
        if (!scene_.city) return add({}, std::sqrt(scene_.k_factor / (scene_.k_factor + 1)), 0);
        const auto& [tx, rx] = instant_.antenna;
        Complex field = std::sqrt(share(blend.direct_path));
        if (const auto& ground = scene_.city->ground()) {
            field += std::sqrt(share(blend.ground_ray)) *
                     ground_ray(*ground, tx, rx, scene_.carrier_frequency);
        }
        const double gain = free_space_gain(length(link_), scene_.carrier_frequency) *
                            antenna_gains(link_, -1 * link_);
        add({}, field * std::sqrt(gain), 0);
    }

    void add_mirrored(const Blend::MirrorPath& line) {
        const auto& [tx, rx] = instant_.antenna;
        const Path path =
            unobstructed_path(*scene_.city, tx, rx, line.walls, scene_.carrier_frequency);
        const double power =
            share(line.presence) * path.gain * antenna_gains(path.departure, path.arrival);
        add(line.walls, power > 0 ? std::sqrt(power) * phasor(line.phase) : 0,
            std::max(path.length - length(link_), 0.0));
    }

  private:
    [[nodiscard]] double share(const Presence& presence) const {
        return std::inner_product(presence.begin(), presence.end(), instant_.shares.begin(), 0.0);
    }

    [[nodiscard]] double antenna_gains(Point3 departure, Point3 arrival) const {
        const auto gain_db = [](const Antenna& antenna, Point way) {
            return antenna.angle.empty() ? 0 : antenna.gain_db_at(std::atan2(way.y, way.x));
        };
        const double sum =
            gain_db(scene_.tx.antenna, in_frame(instant_.ahead[0], departure.ground())) +
            gain_db(scene_.rx.antenna, in_frame(instant_.ahead[1], arrival.ground()));
        return sum == 0 ? 1 : std::pow(10, sum / 10);
    }

    void add(const WallSequence& walls, Complex gain, double excess) {
        const auto& [from, to] = instant_.elements;
        for (std::size_t t = 0; t < from.size(); ++t) {
            Point image = instant_.antenna[0].ground() + from[t];
            for (const std::uint32_t wall : walls)
                image = scene_.city->walls()[wall].image_of(image);
            for (std::size_t r = 0; r < to.size(); ++r) {
                const Point way = (instant_.antenna[1].ground() - image) + to[r];
                const double turns =
                    length(Point3{way.x, way.y, link_.z}) * scene_.per_wavelength();
                paths_.gains[(r * from.size() + t) * paths_.size + next_] = gain * phasor(-turns);
            }
        }
        paths_.excess[next_++] = excess;
    }

    const Scene& scene_;
    const Instant& instant_;
    Multipath& paths_;
    std::size_t next_;
    Point3 link_;
};

}  // namespace

ScattererPower::ScattererPower(const Scene& scene)
    : weight(scene),
      distance(length(scene.rx.position - scene.tx.position) + 1),
      scale(power_of_unit_weight(scene, distance)) {
    weight.heading.fill({1, 0});
}

Instant::Instant(const Drive& drive, const Layout& layout, const Simplex& simplex)
    : time(layout.time), shares(simplex.shares) {
    for (const int i : {0, 1}) {
        antenna[i] = drive.antenna(i, layout.position[i]);
        ahead[i] = direction(layout.heading[i]);
        for (const Point own : drive.end(i).array) {
            elements[i].push_back(own.x * ahead[i] + own.y * Point{-ahead[i].y, ahead[i].x});
        }
    }
}

void find_multipath(const Scene& scene, const ScattererPower& power, const Blend& blend,
                    const Instant& instant, Multipath& paths) {
    const std::size_t pairs = instant.elements[0].size() * instant.elements[1].size();
    paths.size = padded(blend.size + 1 + blend.mirror_paths.size());
    paths.excess.resize(paths.size);
    paths.gains.resize(pairs * paths.size);
    std::fill_n(&paths.excess[paths.size - row_step], row_step, 0);
    for (std::size_t pair = 1; pair <= pairs; ++pair) {
        std::fill_n(&paths.gains[pair * paths.size - row_step], row_step, 0);
    }
    dispatch(
        [&](auto set) { MultipathKernels<set()>::scatter(scene, power, blend, instant, paths); });
    Lines lines(scene, instant, paths, blend.size);
    lines.add_direct(blend);
    for (const Blend::MirrorPath& line : blend.mirror_paths) lines.add_mirrored(line);
}

}  // namespace rssdpsd
