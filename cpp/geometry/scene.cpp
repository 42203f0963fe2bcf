#include "geometry/scene.hpp"

#include <algorithm>
#include <numbers>

namespace rssdpsd {

bool Antenna::is_flat() const {
    return std::all_of(gain_db.begin(), gain_db.end(), [&](double g) { return g == gain_db[0]; });
}

double Antenna::gain_db_at(double azimuth) const {
    if (angle.empty()) return 0;
    constexpr double turn = 2 * std::numbers::pi;
    const double wrapped =
        std::max(angle.front(), azimuth - turn * std::floor((azimuth - angle.front()) / turn));
    const auto after = static_cast<std::size_t>(
        std::upper_bound(angle.begin(), angle.end(), wrapped) - angle.begin());
    const std::size_t before = after - 1;
    const double end = after < angle.size() ? angle[after] : angle.front() + turn;
    const double rise = gain_db[after % angle.size()] - gain_db[before];
    return gain_db[before] + rise * (wrapped - angle[before]) / (end - angle[before]);
}

double Antenna::log_gain_at(double azimuth) const {
    if (angle.empty()) return 0;
    return (gain_db_at(azimuth) - gain_db.front()) * (std::numbers::ln10 / 10);
}

double Scene::los_frequency() const {
    const Point closing = tx.motion.velocity() - rx.motion.velocity();
    const Point link = rx.position - tx.position;
    const double rise = city ? rx.height - tx.height : 0;
    return per_wavelength() * dot(closing, link / std::sqrt(dot(link, link) + rise * rise));
}

bool Scene::is_weighted() const {
    return path_loss.exponent != 0 || !tx.antenna.is_flat() || !rx.antenna.is_flat();
}

double Scene::weight_at(Point offset) const {
    const Point link = rx.position - tx.position, from_rx = offset - link;
    const double first = length(offset) / length(link), second = length(from_rx) / length(link);
    const auto log_gain = [](const Vehicle& vehicle, Point view) {
        if (vehicle.antenna.angle.empty()) return 0.0;
        return vehicle.antenna.log_gain_at(std::atan2(view.y, view.x) - vehicle.motion.heading);
    };
    return std::pow(path_loss.summed ? first + second : first * second, -path_loss.exponent) *
           std::exp(log_gain(tx, offset) + log_gain(rx, from_rx));
}

}  // namespace rssdpsd
