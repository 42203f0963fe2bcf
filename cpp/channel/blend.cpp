#include "channel/blend.hpp"

#include <map>

#include "channel/random.hpp"

namespace rssdpsd {
namespace {

// In metres: how far a scatterer drifts in one life, if its speed is one deviation from the mean.
// The fading widens its line by 1.5 % of the lane's own spread of shifts at 5.9 GHz.
constexpr double drift_per_life = 2;
// No facet has this id.
constexpr std::uint64_t mirror_stream = ~std::uint64_t{0};

// Walls are rough, so each sequence of them has a phase of its own, and the paths' powers add.
double phase_of(const WallSequence& walls, std::uint64_t key) {
    for (const std::uint32_t wall : walls) {
        const auto words = random_words(key, mirror_stream, wall);
        key = words[0] << 32U | words[1];
    }
    return uniform_numbers(key, mirror_stream, 0)[2];
}

}  // namespace

Blend::Blend(std::span<const Selection* const> corners, std::uint64_t key)
    : strengths(corners.size()) {
    for (const Selection* corner : corners) {
        for (const Surface& surface : corner->surfaces) {
            has_motion |= surface.motion.speed > 0;
            has_spread |= surface.speed_spread > 0;
            has_walls |= surface.wall.has_value();
        }
    }
    merge_scatterers(corners, key);
    merge_paths(corners, key);
}

void Blend::merge_scatterers(std::span<const Selection* const> corners, std::uint64_t key) {
    std::array<std::size_t, Simplex::most> next{};
    const auto head = [&](std::size_t k) {
        return next[k] < corners[k]->scatterers.size() ? &corners[k]->scatterers[next[k]] : nullptr;
    };
    const Scatterer* last = nullptr;
    const Surface* surface = nullptr;
    for (;; ++size) {
        const Scatterer* first = nullptr;
        for (std::size_t k = 0; k < corners.size(); ++k) {
            if (head(k) == nullptr || (first != nullptr && first->id <= head(k)->id)) continue;
            last = first = head(k);
            surface = &corners[k]->surfaces[first->facet];
        }
        // The padding repeats the last scatterer, with no strength.
        if (last == nullptr || (first == nullptr && size % row_step == 0)) return;
        add(*last, *surface, key);
        for (std::size_t k = 0; k < corners.size(); ++k) {
            const bool is_there = head(k) != nullptr && head(k)->id == last->id;
            strengths[k].push_back(is_there ? head(k)->strength : 0);
            next[k] += is_there ? 1 : 0;
        }
    }
}

void Blend::add(const Scatterer& scatterer, const Surface& surface, std::uint64_t key) {
    const auto append = [](Row& xs, Row& ys, Point p) { xs.push_back(p.x), ys.push_back(p.y); };
    append(x, y, scatterer.position.ground());
    z.push_back(scatterer.position.z);
    phase.push_back(scatterer.phase);
    if (has_motion) append(velocity_x, velocity_y, surface.motion.velocity());
    if (has_spread) {
        std::array<double, 4> random{1, 0, 0, 0};
        if (surface.speed_spread > 0) {
            random = uniform_numbers(key, scatterer.id[0], 2 * scatterer.id[1] + 1);
        }
        const double normal =
            std::sqrt(-2 * std::log(random[0])) * std::cos(2 * std::numbers::pi * random[1]);
        append(drift_x, drift_y, normal * drift_per_life * direction(surface.motion.heading));
        life_rate.push_back(surface.speed_spread / drift_per_life);
        first_age.push_back(random[2]);
        phase_step.push_back(random[3]);
    }
    if (has_walls) {
        const WallFace wall = surface.wall.value_or(WallFace{{0, 0}, 2});
        append(normal_x, normal_y, wall.normal);
        append(permittivity, loss, {wall.permittivity.real(), wall.permittivity.imag()});
    }
}

void Blend::merge_paths(std::span<const Selection* const> corners, std::uint64_t key) {
    std::map<WallSequence, Presence> found;
    for (std::size_t k = 0; k < corners.size(); ++k) {
        direct_path[k] = corners[k]->has_direct_path ? 1 : 0;
        ground_ray[k] = corners[k]->has_ground_ray ? 1 : 0;
        for (const WallSequence& walls : corners[k]->mirror_paths) found[walls][k] = 1;
    }
    for (const auto& [walls, presence] : found) {
        mirror_paths.push_back({walls, presence, phase_of(walls, key)});
    }
}

}  // namespace rssdpsd
