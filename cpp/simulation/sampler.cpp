#include "simulation/sampler.hpp"

#include <algorithm>

#include "geometry/validity.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// About a millisecond of work for a thread.
constexpr std::uint64_t task_size = 32 * block_size;

// A larger histogram is shared among the threads: copies would cost more than they save.
constexpr std::size_t most_private_cells = 65'536;

std::size_t task_count(std::uint64_t count) { return (count + task_size - 1) / task_size; }

// Calls visit(block, size) for the blocks of one task.
template <class Visit>
void for_each_block(std::size_t task, std::uint64_t count, Visit visit) {
    const std::uint64_t end = std::min(count, (task + 1) * task_size);
    for (std::uint64_t first = task * task_size; first < end; first += block_size) {
        checkpoint();
        visit(first / block_size, std::min<std::uint64_t>(block_size, end - first));
    }
}

// Headings such as pi and -pi differ by rounding, which must not set a region in motion.
Point relative_velocity(Motion vehicle, Motion region) {
    const Point velocity = vehicle.velocity() - region.velocity();
    return length(velocity) <= 1e-14 * vehicle.speed ? Point{} : velocity;
}

PowerMap checked_map(const Scene& scene) {
    check_scene(scene);
    return PowerMap(scene);
}

}  // namespace

HistogramAxis::HistogramAxis(Attribute of, std::span<const double> bin_edges)
    : attribute(of),
      edges(bin_edges),
      scale(static_cast<double>(edges.size() - 1) / (edges.back() - edges.front())) {
    for (std::size_t i = 0; i < edges.size(); ++i) {
        const double error = std::abs((edges[i] - edges.front()) * scale - static_cast<double>(i));
        bin_error = std::max(bin_error, error < 1 ? error + 1e-6 : 1);
    }
}

Sampler::Sampler(const Scene& scene) : origin(scene.tx.position), map(checked_map(scene)) {
    if (scene.city) {
        city.emplace(scene);
        return;
    }
    envelope = Envelope(scene, map);
    const double scale = scene.per_wavelength();
    for (const Region& region : scene.regions) {
        motions.push_back({scale * relative_velocity(scene.tx.motion, region.motion),
                           scale * relative_velocity(scene.rx.motion, region.motion),
                           scale * region.speed_spread * direction(region.motion.heading)});
        has_spread = has_spread || region.speed_spread > 0;
    }
    if (std::ranges::count(motions, motions.front()) == std::ssize(motions)) motions.resize(1);
}

void Sampler::sample(std::uint64_t key, std::span<double> table) const {
    const std::size_t count = table.size() / attribute_count;
    const auto kernel = dispatch([](auto set) { return &SamplerKernels<set()>::sample; });
    parallel_for(task_count(count), [&](std::size_t task) {
        for_each_block(task, count, [&](std::uint64_t block, std::size_t size) {
            kernel(*this, key, block, size, table.data() + block * block_size, count);
        });
    });
}

void Sampler::histogram(std::uint64_t key, std::uint64_t first_block, std::uint64_t count,
                        std::span<const HistogramAxis> axes, std::span<std::int64_t> counts) const {
    const auto kernel = dispatch([](auto set) { return &SamplerKernels<set()>::count; });
    const bool shared = counts.size() > most_private_cells;
    parallel_for(task_count(count), [&](std::size_t task) {
        std::vector<std::int64_t> own(shared ? 0 : counts.size());
        for_each_block(task, count, [&](std::uint64_t block, std::size_t size) {
            kernel(*this, key, first_block + block, size, axes, shared ? counts.data() : own.data(),
                   shared);
        });
        for (std::size_t cell = 0; cell < own.size(); ++cell) {
            if (own[cell] != 0) __atomic_fetch_add(&counts[cell], own[cell], __ATOMIC_RELAXED);
        }
    });
}

}  // namespace rssdpsd
