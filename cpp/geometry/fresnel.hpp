// The power that a half-space reflects, for numbers or vectors.
#pragma once

#include <algorithm>
#include <cmath>

namespace rssdpsd {

template <class T>
struct Reflectance {
    T te, tm;
};

// |Γ|² at an angle θ from the normal, for the relative permittivity ε = real ± j·loss. With
// η = √(ε − sin²θ), Γ_TE = (cos θ − η)/(cos θ + η) and Γ_TM = (ε cos θ − η)/(ε cos θ + η).
template <class T>
[[gnu::always_inline]] inline Reflectance<T> fresnel(T cos_theta, T real, T loss) {
    using std::sqrt;
    const T c = cos_theta, under_root = real - 1.0 + c * c;
    const T eta_squared = sqrt(under_root * under_root + loss * loss) + 1e-300;  // |η|²
    const T eta_real = sqrt(0.5 * (eta_squared + under_root));
    const T te_sum = c * c + eta_squared, te_cross = 2.0 * c * eta_real;
    const T tm_sum = (real * real + loss * loss) * c * c + eta_squared;
    const T tm_cross = real * te_cross + c * loss * loss / eta_real;
    return {(te_sum - te_cross) / (te_sum + te_cross), (tm_sum - tm_cross) / (tm_sum + tm_cross)};
}

// |Γ|² of an upright wall for a vertically polarised ray that climbs at the elevation e. The TM
// part is (sin e cos θ / cos e)² / sin²θ of the power.
template <class T>
[[gnu::always_inline]] inline T wall_reflectance(T cos_theta, T sin_elevation, T real, T loss) {
    using std::abs;
    const auto [te, tm] = fresnel(cos_theta, real, loss);
    const T tilt = sin_elevation * cos_theta, tm_part = tilt * tilt;
    // cos²e sin²θ, less the TM part: the square of the ray's horizontal run along the wall.
    const T te_part = abs(1.0 - sin_elevation * sin_elevation - cos_theta * cos_theta);
    return te + (tm - te) * tm_part / (tm_part + te_part + 1e-300);
}

// What a wall's diffuse power is proportional to: |Γ|² cos θ_i cos θ_s.
template <class T>
[[gnu::always_inline]] inline T diffuse_factor(T cos_incident, T cos_scattered, T sin_elevation,
                                               T real, T loss) {
    using std::max;
    const T reflectance = wall_reflectance(cos_incident, sin_elevation, real, loss);
    return max(reflectance, T(0)) * cos_incident * cos_scattered;
}

}  // namespace rssdpsd
