#include "channel/drive.hpp"

#include <sstream>
#include <stdexcept>

#include "city/validity.hpp"

namespace rssdpsd {

Drive::Drive(Scene scene, Both<LinkEnd> ends) : scene_(std::move(scene)), ends_(std::move(ends)) {
    for (const int i : {0, 1}) {
        if (ends_[i].track) continue;
        const Motion motion = vehicle(i).motion;
        ends_[i].track = std::make_shared<const Track>(
            TrackState{vehicle(i).position, motion.velocity(), motion.heading});
    }
}

Layout Drive::at(double time) const {
    const TrackState tx = ends_[0].track->at(time), rx = ends_[1].track->at(time);
    try {
        if (scene_.city) {
            const Point3 from = antenna(0, tx.position), to = antenna(1, rx.position);
            check_antenna_place(*scene_.city, from, "tx");
            check_antenna_place(*scene_.city, to, "rx");
            if (length(to - from) * scene_.per_wavelength() < 1) {
                throw std::invalid_argument(
                    "tx and rx come within a wavelength, where the direct path's gain does not "
                    "hold; put them in different lanes");
            }
        }
    } catch (const std::invalid_argument& error) {
        std::ostringstream message;
        message.precision(9);
        message << "at " << time << " s, " << error.what();
        throw std::invalid_argument(message.str());
    }
    return {{tx.position, rx.position}, {tx.heading, rx.heading}, time};
}

}  // namespace rssdpsd
