// The statistics of many links through one city.
#pragma once

#include <limits>
#include <string>

#include "spectrum/scattering.hpp"

namespace rssdpsd {

// What a Spectrum of the link's scene gives, in SI units. What does not exist is NaN.
struct LinkStatistics {
    static constexpr double none = std::numeric_limits<double>::quiet_NaN();

    double distance = none, los_frequency = none;
    double path_gain = none;  // 0 if no path joins the vehicles
    double k_factor = none, mean_doppler = none, rms_doppler = none, rms_delay_spread = none;
    double coherence_time = none;  // to a level of 0.5, without the line of sight
    std::string error;
};

struct LinkSettings {
    std::shared_ptr<const City> city;
    double carrier_frequency, rtol;
    LinkLimits limits;  // which hold for every link
};

// A link is the indices of its Tx and Rx among the vehicles. One that fails has the reason as its
// error. No result depends on the other links, or on the number of threads.
std::vector<LinkStatistics> link_statistics(const LinkSettings& settings,
                                            std::span<const Vehicle> vehicles,
                                            std::span<const Both<std::size_t>> links);

}  // namespace rssdpsd
