#include "channel/importance.hpp"

#include <bit>

#include "geometry/fresnel.hpp"

namespace rssdpsd {
namespace {

constexpr double turn = 2 * std::numbers::pi;

std::size_t bucket_of(double azimuth, std::size_t buckets) {
    const double turns = azimuth / turn;
    return static_cast<std::size_t>((turns - std::floor(turns)) * static_cast<double>(buckets)) %
           buckets;
}

}  // namespace

GainEnvelope::GainEnvelope(const Antenna& antenna) {
    if (antenna.is_flat()) return;
    const double peak_db = std::ranges::max(antenna.gain_db);
    const auto linear = [&](double db) { return std::pow(10, (db - peak_db) / 10); };
    std::array<double, buckets> gains{};
    for (std::size_t i = 0; i < buckets; ++i) {
        gains[i] = linear(antenna.gain_db_at(turn * static_cast<double>(i) / buckets));
    }
    for (std::size_t i = 0; i < antenna.angle.size(); ++i) {
        double& gain = gains[bucket_of(antenna.angle[i], buckets)];
        gain = std::max(gain, linear(antenna.gain_db[i]));
    }
    for (std::size_t reach = 1; reach <= buckets / 2; reach *= 2) {
        const std::size_t step = std::max<std::size_t>(reach / 2, 1);
        auto& wider = levels_.emplace_back();
        for (std::size_t i = 0; i < buckets; ++i) {
            wider[i] = std::max(
                {gains[(i + buckets - step) % buckets], gains[i], gains[(i + step) % buckets]});
        }
        gains = wider;
    }
}

double GainEnvelope::within(double azimuth, double half_width) const {
    const auto reach = static_cast<std::size_t>(std::min(half_width, turn) * (buckets / turn));
    const auto level = std::min<std::size_t>(std::bit_width(reach), levels_.size() - 1);
    return levels_[level][bucket_of(azimuth, buckets)];
}

Importance::Importance(const Drive& drive, const Lattice& lattice)
    : loss_(PathWeight(drive.scene()).loss),
      antenna_{GainEnvelope(drive.vehicle(0).antenna), GainEnvelope(drive.vehicle(1).antenna)},
      heading_step_{lattice.heading_step(0), lattice.heading_step(1)} {}

double Importance::of(const Patch& patch, const Surface& surface, const Both<Point3>& vehicles,
                      const Both<double>& heading) const {
    // A point whose share of the power matters is seldom more than half a step away.
    constexpr double slack = lattice_spacing / 2;
    double power = surface.density * patch.area_at(0, 0);
    const double radius =
        std::sqrt(dot(patch.along, patch.along) + dot(patch.across, patch.across)) +
        length(patch.twist);
    Both<double> range{}, cosine{};
    for (const int i : {0, 1}) {
        const Point3 view = patch.centre - vehicles[i];
        range[i] = std::max(length(view) - radius, 0.0) + slack;
        if (!antenna_[i].is_flat()) {
            const double sine = (radius + slack) / (length(view.ground()) + 1e-300);
            power *= antenna_[i].within(std::atan2(view.y, view.x) - heading[i],
                                        sine < 0.9 ? 1.25 * sine + heading_step_[i] / 2 : turn);
        }
        if (surface.wall) {
            const double depth = std::abs(dot(surface.wall->normal, view.ground())) + slack;
            cosine[i] = std::min(depth / range[i], 1.0);
        }
    }
    if (surface.wall) {
        const std::complex<double> epsilon = surface.wall->permittivity;
        power *= diffuse_factor(cosine[0], cosine[1], 0.0, epsilon.real(), epsilon.imag());
    }
    const double path = loss_.summed ? range[0] + range[1] : range[0] * range[1];
    if (loss_.exponent == 2) return power / (path * path);
    return loss_.exponent == 0 ? power : power * std::pow(path, -loss_.exponent);
}

}  // namespace rssdpsd
