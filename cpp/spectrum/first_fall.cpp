// The search follows the height |R|^2 - level^2 on a grid of lags that grows geometrically, and
// splits each interval in which it could reach zero. Lags are in units of 1 / (2 pi sigma), for an
// RMS width sigma, in which the height's second derivative is at most 2.
#include "spectrum/first_fall.hpp"

#include <algorithm>
#include <numbers>
#include <optional>
#include <vector>

#include "numerics/phasor.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t block_count = 13, splits_at_once = 16, most_root_steps = 60;
// A ripple is taken to be at most this many times what so many samples to each side show. With
// these, a dense scan out to a lag of 1,500 found no dip missed in silence in 1,000 random scenes.
constexpr double ripple_factor = 4;
constexpr std::size_t neighbours = 5;
// These keep the search to tenths of a second.
constexpr std::size_t most_work = 400'000, fewest_splits = 200, most_splits = 4000;
// The rest, which is all but the lines, decays, and costs far more than they do. So the lines stand
// for the correlation where they are above the level by this many times the rest as last measured.
constexpr double clearance = 3;
// A rest below this is no longer measured, as longer lags may cost more.
constexpr double small_rest = 1e-3;

Complex sum_of(const std::map<double, double>& lines, double lag) {
    Complex sum;
    for (const auto& [frequency, power] : lines) sum += power * phasor(frequency * lag);
    return sum;
}

// Most correlations fall within the first block. The others have six lags to an octave, to 1e10.
std::vector<double> block_of_lags(std::size_t block) {
    std::vector<double> lags(block == 0 ? 8 : 16);
    for (std::size_t i = 1; i <= lags.size(); ++i) {
        lags[i - 1] = block == 0 ? 0.35 * static_cast<double>(i)
                                 : 2.8 * std::pow(1.125, 16 * (block - 1) + i);
    }
    return lags;
}

// The heights at ascending lags. Only those up to the first that is not positive matter.
class Search {
  public:
    Search(const Correlation& acf, double unit, double level, double rtol, std::size_t splits)
        : acf_(acf),
          unit_(unit),
          level_(level),
          rtol_(rtol),
          splits_left_(static_cast<double>(splits)),
          cost_of_lines_(splits_left_ / most_splits),
          samples_{{0, 1 - level * level}} {}

    // From the last lag on, the correlation is within `rest` of these lines.
    void follow(const std::map<double, double>& lines, double rest) {
        if (rest_ >= small_rest) lines_ = &lines, rest_ = rest;
    }

    // Adds later lags, looks into the gaps that they leave, and returns the correlation there.
    std::vector<Complex> extend(const std::vector<double>& lags) {
        std::vector<Complex> values = add(lags, rest_ < small_rest);
        while (doubt_from_ == HUGE_VAL) {
            checkpoint();
            const std::vector<std::size_t> gaps = doubtful_gaps();
            if (gaps.empty()) break;
            if (splits_left_ <= 0) {
                doubt_from_ = samples_[gaps[0]].lag;
                break;
            }
            std::vector<double> cuts(gaps.size());
            for (std::size_t i = 0; i < gaps.size(); ++i) {
                // Uneven cuts, so that no ripple keeps step with the samples.
                const double n = splits_left_ + static_cast<double>(i);
                cuts[i] = samples_[gaps[i]].lag + (0.5 + 0.15 * std::sin(n * n)) * step(gaps[i]);
            }
            for (const double cut : cuts) splits_left_ -= of_lines(cut) ? cost_of_lines_ : 1;
            add(cuts, true);
        }
        return values;
    }

    [[nodiscard]] bool has_fallen() const { return fall() < samples_.size(); }
    [[nodiscard]] double doubt_from() const { return doubt_from_; }

    // Where the height is zero in the gap of the first fall, by the Anderson-Bjorck method.
    [[nodiscard]] double root() const {
        if (!has_fallen()) return HUGE_VAL;
        Sample a = samples_[fall() - 1], b = samples_[fall()];
        double lag = b.lag;
        for (std::size_t i = 0; i < most_root_steps; ++i) {
            lag = b.lag - b.height * (b.lag - a.lag) / (b.height - a.height);
            if (std::abs(lag - b.lag) <= 0.1 * rtol_ * lag) break;
            const double height = height_of(evaluate({lag}, rest_ < small_rest)[0]);
            if ((height > 0) != (b.height > 0)) {
                a = b;
            } else {
                a.height *= height / b.height < 1 ? 1 - height / b.height : 0.5;
            }
            b = {lag, height};
        }
        return lag;
    }

  private:
    struct Sample {
        double lag, height;
    };

    [[nodiscard]] double height_of(Complex value) const {
        return std::norm(value) - level_ * level_;
    }
    [[nodiscard]] double step(std::size_t gap) const {
        return samples_[gap + 1].lag - samples_[gap].lag;
    }
    [[nodiscard]] double rise(std::size_t gap) const {
        return samples_[gap + 1].height - samples_[gap].height;
    }
    // The index of the first height that is not positive, or else the number of samples.
    [[nodiscard]] std::size_t fall() const {
        const auto is_down = [](Sample sample) { return sample.height <= 0; };
        return static_cast<std::size_t>(std::ranges::find_if(samples_, is_down) - samples_.begin());
    }

    // The lines' sum, if it may stand for the correlation.
    [[nodiscard]] std::optional<Complex> of_lines(double lag) const {
        if (lines_ == nullptr) return std::nullopt;
        const Complex sum = sum_of(*lines_, unit_ * lag);
        const bool is_negligible = rest_ < small_rest && (rest_ < rtol_ || doubt_from_ < lag);
        if (is_negligible || std::abs(sum) > level_ + clearance * rest_) return sum;
        return std::nullopt;
    }

    [[nodiscard]] std::vector<Complex> evaluate(const std::vector<double>& lags,
                                                bool allows_lines) const {
        std::vector<Complex> values(lags.size());
        std::vector<std::size_t> indices;
        std::vector<double> others;
        for (std::size_t i = 0; i < lags.size(); ++i) {
            if (const auto sum = allows_lines ? of_lines(lags[i]) : std::nullopt) {
                values[i] = *sum;
            } else {
                indices.push_back(i), others.push_back(unit_ * lags[i]);
            }
        }
        std::vector<Complex> found(others.size());
        if (!others.empty()) acf_(others, found);
        for (std::size_t i = 0; i < found.size(); ++i) values[indices[i]] = found[i];
        return values;
    }

    std::vector<Complex> add(const std::vector<double>& ascending, bool allows_lines) {
        std::vector<Complex> values = evaluate(ascending, allows_lines);
        for (std::size_t i = 0; i < values.size(); ++i)
            samples_.push_back({ascending[i], height_of(values[i])});
        std::ranges::inplace_merge(samples_, samples_.end() - std::ssize(values), {}, &Sample::lag);
        return values;
    }

    // The first gaps that may hide a dip, and that of the first fall if it may hold several.
    [[nodiscard]] std::vector<std::size_t> doubtful_gaps() const {
        const auto root_at = [&](std::size_t i) {
            return std::sqrt(std::abs(samples_[i].height) + 2 * level_ * rtol_);
        };
        const std::size_t fallen = fall(), end = std::min(fallen, samples_.size() - 1);
        std::vector<std::size_t> gaps;
        for (std::size_t i = 0; i < end && gaps.size() < splits_at_once; ++i) {
            // A parabola of the greatest curvature through two heights stays positive if their
            // roots add up to more than the step, and is monotone if they differ by its square.
            const bool may_dip = i + 1 == fallen ? -rise(i) <= step(i) * step(i)
                                                 : root_at(i) + root_at(i + 1) <= step(i);
            const double lowest = std::min(samples_[i].height, samples_[i + 1].height);
            if (may_dip && step(i) > 1e-12 * samples_[i].lag && lowest <= ripple_factor * ripple(i))
                gaps.push_back(i);
        }
        return gaps;
    }

    // The most by which a height near a gap is off the chord of its neighbours. At long lags the
    // broad parts of a spectrum have died away, so this is far below the bound that the curvature
    // gives, and lets the search take long steps.
    [[nodiscard]] double ripple(std::size_t gap) const {
        double most = 0;
        const std::size_t end = std::min(gap + neighbours, samples_.size() - 2);
        for (std::size_t i = gap - std::min(gap, neighbours); i < end; ++i) {
            const double off = std::abs(rise(i) * step(i + 1) - rise(i + 1) * step(i));
            most = std::max(most, off / (step(i) + step(i + 1)));
        }
        return most;
    }

    const Correlation& acf_;
    double unit_, level_, rtol_, splits_left_, cost_of_lines_, doubt_from_ = HUGE_VAL;
    const std::map<double, double>* lines_ = nullptr;
    double rest_ = HUGE_VAL;
    std::vector<Sample> samples_;
};

}  // namespace

Fall first_fall(const Correlation& acf, const std::map<double, double>& lines, double spread,
                double level, double rtol, std::size_t vertices) {
    double in_lines = 0, strongest = 0;
    for (const auto& [frequency, power] : lines)
        in_lines += power, strongest = std::max(strongest, power);
    // How far above the level the lines alone are sure to stay.
    const double margin = 2 * strongest - in_lines - level;
    if (!(spread > 0) || margin > 1 - in_lines) return {};
    const double unit = 1 / (2 * std::numbers::pi * spread);
    const std::size_t splits = most_work / std::max<std::size_t>(vertices, 1);
    Search search(acf, unit, level, rtol, std::clamp(splits, fewest_splits, most_splits));
    double unsearched = HUGE_VAL;
    for (std::size_t block = 0; block < block_count; ++block) {
        const std::vector<double> lags = block_of_lags(block);
        const std::vector<Complex> values = search.extend(lags);
        if (search.has_fallen()) break;
        if (margin <= 0 && block + 1 == block_count) unsearched = lags.back();
        if (block == 0) continue;
        double largest_rest = 0, in_last_octave = 0;
        for (std::size_t i = 0; i < lags.size(); ++i) {
            const Complex rest = values[i] - sum_of(lines, unit * lags[i]);
            largest_rest = std::max(largest_rest, std::abs(rest));
            if (lags[i] > 0.45 * lags.back())
                in_last_octave = std::max(in_last_octave, std::abs(rest));
        }
        // Once the rest is small for octaves, it is taken to stay so.
        if (2 * largest_rest < margin) break;
        if (margin <= 0) search.follow(lines, in_last_octave);
    }
    return {unit * search.root(), unit * std::min(search.doubt_from(), unsearched)};
}

}  // namespace rssdpsd
