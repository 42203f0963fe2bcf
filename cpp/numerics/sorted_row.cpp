#include "numerics/sorted_row.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "numerics/search.hpp"

namespace rssdpsd {
namespace {

constexpr double huge = 1e100;

}  // namespace

void SortedRow::assign(std::span<const double> numbers) {
    was_in_order_ = numbers.empty() || (numbers.front() >= -huge && numbers.back() <= huge);
    was_in_order_ = was_in_order_ && holds_for_neighbours(numbers, std::less_equal());
    if (was_in_order_) return values_.assign(numbers.begin(), numbers.end());
    sort(numbers);
    values_.resize(entries_.size());
    for (std::size_t i = 0; i < entries_.size(); ++i) values_[i] = entries_[i].first;
}

// A bucket sort: std::sort alone takes several times as long as evaluating the spectrum.
void SortedRow::sort(std::span<const double> numbers) {
    double low = huge, high = -huge;
    for (const double number : numbers) {
        if (std::abs(number) < huge) low = std::min(low, number), high = std::max(high, number);
    }
    const auto last = static_cast<double>(2 * numbers.size());
    const double scale = high - low > 1e-100 ? last / (high - low) : 1;
    const auto bucket_of = [&](double number) {
        return static_cast<std::uint32_t>(std::clamp((number - low) * scale, 0.0, last));
    };
    bucket_ends_.assign(2 * numbers.size() + 2, 0);
    std::uint32_t fullest = 0;
    for (const double number : numbers) {
        if (!std::isnan(number)) fullest = std::max(fullest, ++bucket_ends_[bucket_of(number) + 1]);
    }
    std::partial_sum(bucket_ends_.begin(), bucket_ends_.end(), bucket_ends_.begin());
    entries_.resize(bucket_ends_.back());
    for (std::uint32_t i = 0; i < numbers.size(); ++i) {
        if (std::isnan(numbers[i])) continue;
        entries_[bucket_ends_[bucket_of(numbers[i])]++] = {std::clamp(numbers[i], -huge, huge), i};
    }
    if (fullest > 128) return std::sort(entries_.begin(), entries_.end());
    for (std::size_t i = 1; i < entries_.size(); ++i) {
        for (std::size_t j = i; j > 0 && entries_[j].first < entries_[j - 1].first; --j) {
            std::swap(entries_[j], entries_[j - 1]);
        }
    }
}

}  // namespace rssdpsd
