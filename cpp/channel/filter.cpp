#include "channel/filter.hpp"

#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

// With these, the spline and its segments each follow the fastest path to 1e-4.
constexpr double knots_per_cycle = 6;
constexpr std::int64_t segments_per_interval = 48;
// In Hz. It gives a scene at rest some knots.
constexpr double least_bandwidth = 1;
// Knots are found for this many intervals at a time, counted once for each pair of elements.
constexpr std::int64_t batch_size = 512;
// A thread takes about a millisecond of work: this many samples, counted in the same way.
constexpr std::int64_t task_size = 65'536;

KnotSpacing spacing_for(double sample_rate, double bandwidth) {
    const double most = sample_rate / (knots_per_cycle * std::max(bandwidth, least_bandwidth));
    const auto interval = static_cast<std::int64_t>(std::max(most, 1.0));
    std::int64_t segment = std::max<std::int64_t>(interval / segments_per_interval, 1);
    constexpr auto vector = static_cast<std::int64_t>(row_step);
    if (segment > vector) segment -= segment % vector;
    return {interval / segment * segment, segment};
}

}  // namespace

Filter::Filter(World& world, double sample_rate, int longest_delay)
    : world_(world),
      sample_rate_(sample_rate),
      longest_delay_(longest_delay),
      spacing_(spacing_for(sample_rate, world.bandwidth())) {}

void Filter::keep_knots(std::int64_t first, std::int64_t end) {
    const bool overlaps = first >= first_knot_ && first <= first_knot_ + std::ssize(knots_);
    knots_.erase(knots_.begin(), overlaps ? knots_.begin() + (first - first_knot_) : knots_.end());
    first_knot_ = first;
    std::vector<double> times;
    for (std::int64_t knot = first + std::ssize(knots_); knot < end; ++knot) {
        times.push_back(static_cast<double>(knot * spacing_.interval) / sample_rate_);
    }
    const std::size_t pairs = world_.drive().pairs();
    std::vector<DelayRows> made(times.size());
    world_.visit(times, 1 + pairs, [&](std::size_t i, const Multipath& paths) {
        made[i] = taps_of(on_fine_grid(paths, sample_rate_, longest_delay_), pairs);
    });
    std::ranges::move(made, std::back_inserter(knots_));
}

void Filter::apply(std::int64_t start, std::size_t count, SampleRows<const Complex> signal,
                   SampleRows<Complex> out) {
    const Drive& drive = world_.drive();
    const Both<std::size_t> elements{drive.end(0).array.size(), drive.end(1).array.size()};
    const auto kernel = dispatch([](auto set) { return &FilterKernels<set()>::run; });
    const std::int64_t length = spacing_.interval, end = start + static_cast<std::int64_t>(count);
    const std::int64_t window = length == 1 ? 1 : knot_window, before = (window - 1) / 2;
    const auto pairs = static_cast<std::int64_t>(drive.pairs());
    const std::int64_t batch = std::max<std::int64_t>(batch_size / pairs, 1);
    const std::int64_t group = std::clamp<std::int64_t>(task_size / (pairs * length), 1, batch);

    const std::int64_t end_interval = count == 0 ? 0 : (end - 1) / length + 1;
    for (std::int64_t first = start / length; first < end_interval; first += batch) {
        const std::int64_t last = std::min(first + batch, end_interval);
        keep_knots(first - before, last - 1 - before + window);
        parallel_for((last - first + group - 1) / group, [&](std::size_t task) {
            const std::int64_t own = first + static_cast<std::int64_t>(task) * group;
            for (std::int64_t k = own; k < std::min(own + group, last); ++k) {
                const DelayTable knots(std::span{knots_}.subspan(k - first, window), pairs);
                const std::int64_t origin = k * length, from = std::max(origin, start);
                kernel(knots, spacing_, elements, from - origin, std::min(length, end - origin),
                       {signal.first + (from - start), signal.stride},
                       {out.first + (from - start), out.stride});
            }
        });
    }
}

}  // namespace rssdpsd
