#include "channel/delay_grid.hpp"

#include <sstream>
#include <stdexcept>

namespace rssdpsd {
namespace {

// Runs of delays, merged into one ascending list.
class DelaySet {
  public:
    void add(int first, int count = 1) {
        if (first + count > std::ssize(row_)) row_.resize(first + count);
        std::fill_n(&row_[first], count, 1);
    }
    // No delay may be added after this.
    std::vector<int> close() {
        std::vector<int> delays;
        for (int delay = 0; delay < std::ssize(row_); ++delay) {
            if (row_[delay] == 0) continue;
            row_[delay] = static_cast<int>(delays.size());
            delays.push_back(delay);
        }
        return delays;
    }
    [[nodiscard]] std::size_t row_of(int delay) const { return row_[delay]; }

  private:
    std::vector<int> row_;
};

// A sinc for each point of the fine grid within a sample, under the window exp(β (√(1 − x²) − 1)).
// This β gives the least error out to 0.43 of the sample rate.
const auto& windowed_sincs() {
    static const auto table = [] {
        constexpr double beta = 7;
        std::array<std::array<double, sinc_taps>, grid_oversampling> sincs{};
        sincs[0][latency] = 1;
        for (int point = 1; point < grid_oversampling; ++point) {
            for (int tap = 0; tap < sinc_taps; ++tap) {
                const double offset =
                    tap - latency - static_cast<double>(point) / grid_oversampling;
                const double x = 2 * offset / sinc_taps, angle = std::numbers::pi * offset;
                sincs[point][tap] =
                    std::sin(angle) / angle * std::exp(beta * (std::sqrt(1 - x * x) - 1));
            }
        }
        return sincs;
    }();
    return table;
}

void check_delay(double excess, double sample_rate, int longest) {
    if (excess / speed_of_light * sample_rate <= longest) return;
    std::ostringstream message;
    message << "an echo is " << excess / speed_of_light << " s late, and the channel keeps only "
            << longest << " samples (" << longest / sample_rate
            << " s); keep the vehicles nearer to the scatterers, or lower the sample rate";
    throw std::invalid_argument(message.str());
}

}  // namespace

DelayRows on_fine_grid(const Multipath& paths, double sample_rate, int longest) {
    check_delay(std::ranges::max(paths.excess), sample_rate, longest);
    const double per_metre = grid_oversampling * sample_rate / speed_of_light;
    const std::size_t pairs = paths.gains.size() / paths.size;
    // The four points around a path, or the first four: no delay is negative.
    const auto first_of = [&](double excess) {
        return std::max(static_cast<int>(excess * per_metre) - 1, 0);
    };
    DelaySet set;
    for (const double excess : paths.excess) set.add(first_of(excess), 4);
    DelayRows rows{set.close(), {}};
    rows.gains.resize(rows.delays.size() * pairs);
    for (std::size_t i = 0; i < paths.size; ++i) {
        const int first = first_of(paths.excess[i]);
        const double x = paths.excess[i] * per_metre - first;
        const double low = x * (x - 1), high = (x - 2) * (x - 3);
        const std::array lagrange{(1 - x) * high * (1.0 / 6), x * high * 0.5, low * (3 - x) * 0.5,
                                  low * (x - 2) * (1.0 / 6)};
        Complex* to = &rows.gains[set.row_of(first) * pairs];
        for (std::size_t pair = 0; pair < pairs; ++pair) {
            // GCC would copy a Complex in two halves, and loading it whole then stalls.
            const Complex& gain = paths.gains[pair * paths.size + i];
            for (std::size_t k = 0; k < 4; ++k) to[k * pairs + pair] += lagrange[k] * gain;
        }
    }
    return rows;
}

DelayRows taps_of(const DelayRows& fine, std::size_t pairs) {
    DelaySet set;
    for (const int delay : fine.delays) set.add(delay / grid_oversampling, sinc_taps);
    DelayRows taps{set.close(), {}};
    taps.gains.resize(taps.delays.size() * pairs);
    for (std::size_t row = 0; row < fine.delays.size(); ++row) {
        const auto& sinc = windowed_sincs()[fine.delays[row] % grid_oversampling];
        Complex* to = &taps.gains[set.row_of(fine.delays[row] / grid_oversampling) * pairs];
        for (std::size_t pair = 0; pair < pairs; ++pair) {
            const Complex gain = fine.gains[row * pairs + pair];
            for (std::size_t k = 0; k < sinc_taps; ++k) to[k * pairs + pair] += sinc[k] * gain;
        }
    }
    return taps;
}

DelayTable::DelayTable(std::span<const DelayRows> instants, std::size_t pairs) {
    DelaySet set;
    for (const DelayRows& rows : instants) {
        for (const int delay : rows.delays) set.add(delay);
    }
    delays = set.close();
    stride = padded(delays.size() * pairs);
    gains.assign(instants.size() * stride, 0);
    for (std::size_t i = 0; i < instants.size(); ++i) {
        const std::vector<int>& own = instants[i].delays;
        // Taps come in long runs of consecutive delays.
        for (std::size_t row = 0, end = 0; row < own.size(); row = end) {
            for (end = row + 1; end < own.size() && own[end] == own[end - 1] + 1;) ++end;
            std::copy_n(&instants[i].gains[row * pairs], (end - row) * pairs,
                        &gains[i * stride + set.row_of(own[row]) * pairs]);
        }
    }
}

}  // namespace rssdpsd
