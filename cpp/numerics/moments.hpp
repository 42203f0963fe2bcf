#pragma once

namespace rssdpsd {

// The total, mean and variance of a distribution of power.
struct Moments {
    double power = 0, mean = 0, variance = 0;

    // From the integrals of 1, x - centre and its square.
    static Moments about(double centre, double power, double first, double second) {
        if (!(power > 0)) return {};
        const double offset = first / power, variance = second / power - offset * offset;
        return {power, centre + offset, variance > 0 ? variance : 0};
    }

    Moments& operator+=(const Moments& more) {
        if (!(more.power > 0)) return *this;
        const double total = power + more.power, step = more.mean - mean;
        const double own = power / total, other = more.power / total;
        return *this = {total, own * mean + other * more.mean,
                        own * variance + other * more.variance + own * other * step * step};
    }
};

}  // namespace rssdpsd
