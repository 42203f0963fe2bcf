#include "channel/world.hpp"

#include <set>

#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd {
namespace {

// These bound the memory of one batch of instants, and of what is remembered, to some 10 MB.
constexpr std::size_t most_instants = 2048, most_simplices = 16, most_remembered = 48;
// A thread takes about a millisecond of work: this many sines for each path, or these many blends.
constexpr std::size_t task_cost = 400, blends_per_task = 8;

template <class Body>
void in_groups(std::size_t count, std::size_t group, const Body& body) {
    parallel_for((count + group - 1) / group, [&](std::size_t task) {
        for (std::size_t i = task * group; i < std::min(count, (task + 1) * group); ++i) body(i);
    });
}

}  // namespace

World::World(Drive drive, std::uint64_t key)
    : drive_(std::move(drive)),
      key_(key),
      lattice_(drive_),
      selector_(drive_, lattice_, key),
      power_(drive_.scene()) {}

void World::visit(std::span<const double> times, std::size_t cost, const Use& use) {
    const std::size_t group = std::max<std::size_t>(1, task_cost / (cost + 3 + drive_.pairs()));
    for (std::size_t first = 0; first < times.size();) {
        checkpoint();
        std::vector<Instant> instants;
        std::vector<std::size_t> simplex_of;
        std::vector<Corners> simplices;
        while (first + instants.size() < times.size() && instants.size() < most_instants) {
            const Layout layout = drive_.at(times[first + instants.size()]);
            Simplex simplex = lattice_.around(layout);
            if (simplices.empty() || simplex.points != simplices.back()) {
                if (simplices.size() == most_simplices) break;
                simplices.push_back(simplex.points);
            }
            instants.emplace_back(drive_, layout, simplex);
            simplex_of.push_back(simplices.size() - 1);
        }
        select(simplices);
        const auto blends = blend(simplices);
        in_groups(instants.size(), group, [&](std::size_t i) {
            Multipath& paths = scratch<Multipath>();
            find_multipath(drive_.scene(), power_, *blends[simplex_of[i]], instants[i], paths);
            use(first + i, paths);
        });
        first += instants.size();
    }
}

void World::select(std::span<const Corners> simplices) {
    std::set<LatticePoint> needed;
    for (const Corners& corners : simplices) needed.insert(corners.begin(), corners.end());
    if (selections_.size() > most_remembered) {
        std::erase_if(selections_, [&](const auto& each) { return !needed.contains(each.first); });
    }
    std::erase_if(needed, [&](const LatticePoint& point) { return selections_.contains(point); });
    const Corners points(needed.begin(), needed.end());
    std::vector<Selection> made(points.size());
    in_groups(points.size(), drive_.scene().city ? 2 : 4,
              [&](std::size_t i) { made[i] = selector_.at(lattice_.layout_of(points[i])); });
    for (std::size_t i = 0; i < points.size(); ++i) selections_[points[i]] = std::move(made[i]);
}

std::vector<std::shared_ptr<const Blend>> World::blend(std::span<const Corners> simplices) {
    std::vector<std::shared_ptr<const Blend>> blends(simplices.size());
    in_groups(simplices.size(), blends_per_task, [&](std::size_t i) {
        std::vector<const Selection*> corners;
        for (const LatticePoint& point : simplices[i]) corners.push_back(&selections_.at(point));
        blends[i] = simplices[i] == last_corners_ ? last_blend_
                                                  : std::make_shared<const Blend>(corners, key_);
    });
    last_corners_ = simplices.back();
    last_blend_ = blends.back();
    return blends;
}

void World::frequency_response(std::span<const double> times, std::span<const double> frequencies,
                               std::span<Complex> out) {
    const auto respond = dispatch([](auto set) { return &MultipathKernels<set()>::respond; });
    const std::size_t count = frequencies.size();
    visit(times, count * (3 + drive_.pairs()) / 4, [&](std::size_t i, const Multipath& paths) {
        respond(paths, frequencies, out.data() + i * count, times.size() * count);
    });
}

}  // namespace rssdpsd
