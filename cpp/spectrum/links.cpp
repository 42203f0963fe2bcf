#include "spectrum/links.hpp"

#include <mutex>
#include <sstream>
#include <stdexcept>

#include "city/validity.hpp"
#include "geometry/validity.hpp"
#include "runtime/parallel.hpp"
#include "spectrum/coherence.hpp"
#include "spectrum/statistics.hpp"

namespace rssdpsd {
namespace {

// In metres. After a vehicle has gone so far its paths are others, so a doubt about the
// correlation at longer lags does not matter.
constexpr double longest_steady_way = 10;

// The view from one place. It is made for its first link, and freed after its last.
class SharedView {
  public:
    void reserve() { ++uses_left_; }

    // Null for a place where no antenna can be.
    std::shared_ptr<const View> take(const LinkSettings& settings, Point3 eye) {
        const std::scoped_lock lock(mutex_);
        const City& city = *settings.city;
        if (!refusal_.empty()) throw std::invalid_argument(refusal_);
        try {
            if (!view_ && is_near(city, eye.ground()) && !city.building_at(eye))
                view_ = std::make_shared<View>(city, eye, settings.limits);
        } catch (const std::invalid_argument& refusal) {
            refusal_ = refusal.what();  // It took long to find, so it is not found again.
            throw;
        }
        return --uses_left_ == 0 ? std::move(view_) : view_;
    }

  private:
    std::mutex mutex_;
    std::shared_ptr<const View> view_;
    std::string refusal_;
    std::size_t uses_left_ = 0;
};

void describe(const Scattering& scattering, LinkStatistics& row) {
    row.path_gain = scattering.path_gain();
    if (!(row.path_gain > 0)) return;
    const Totals& totals = scattering.totals();
    const Shares shares = scattering.shares(totals);
    const Moments shift = doppler_moments(scattering, true);
    const Fall fall = coherence_time(scattering, 0.5, false);
    row.k_factor = shares.scattered > 0 ? shares.direct / shares.scattered : HUGE_VAL;
    row.mean_doppler = shift.mean;
    row.rms_doppler = std::sqrt(shift.variance);
    row.rms_delay_spread = std::sqrt(excess_moments(scattering, true).variance) / speed_of_light;
    row.coherence_time = fall.lag;
    const Scene& scene = scattering.scene();
    const double speed = std::max(scene.tx.motion.speed, scene.rx.motion.speed);
    const bool may_be_shorter = fall.doubt_from * speed < longest_steady_way;
    if (totals.error <= scattering.rtol() && !may_be_shorter) return;
    std::ostringstream doubt;
    doubt.precision(3);
    if (may_be_shorter) {
        doubt << "inexact: the coherence time may be as short as " << fall.doubt_from << " s";
    } else {
        doubt << "inexact: the relative error may reach " << totals.error;
    }
    row.error = doubt.str();
}

}  // namespace

std::vector<LinkStatistics> link_statistics(const LinkSettings& settings,
                                            std::span<const Vehicle> vehicles,
                                            std::span<const Both<std::size_t>> links) {
    // By place, so that a vehicle that waits keeps its view from one instant to the next.
    std::map<std::array<double, 3>, SharedView> views;
    std::vector<SharedView*> view_of;
    view_of.reserve(vehicles.size());
    for (const Vehicle& each : vehicles)
        view_of.push_back(&views[{each.position.x, each.position.y, each.height}]);
    for (const Both<std::size_t>& ends : links) {
        for (const std::size_t end : ends) view_of.at(end)->reserve();
    }

    std::vector<LinkStatistics> rows(links.size());
    parallel_for(links.size(), [&](std::size_t index) {
        const auto [tx, rx] = links[index];
        const Scene scene{vehicles[tx], vehicles[rx], {}, settings.carrier_frequency, 0,
                          {},           settings.city};
        LinkStatistics& row = rows[index];
        row.distance = length(scene.rx.position - scene.tx.position);
        row.los_frequency = scene.los_frequency();
        try {
            const auto from = view_of[tx]->take(settings, antenna_of(scene.tx));
            const auto to = view_of[rx]->take(settings, antenna_of(scene.rx));
            check_scene(scene);
            if (!from || !to) check_antenna_places(scene);
            const auto link = std::make_shared<CityLink>(scene, *from, *to);
            describe(Scattering(scene, {}, settings.rtol, 0, link), row);
        } catch (const std::invalid_argument& refusal) {
            row.error = refusal.what();
        }
    });
    return rows;
}

}  // namespace rssdpsd
