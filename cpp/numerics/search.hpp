#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

namespace rssdpsd {

// How many of the ascending values are below `limit`. Unlike std::lower_bound it never branches on
// the data, which makes it several times faster on short arrays.
inline std::size_t count_below(std::span<const double> values, double limit) {
    if (values.empty()) return 0;
    std::size_t first = 0;
    for (std::size_t size = values.size(); size > 1; size -= size / 2) {
        first += values[first + size / 2 - 1] < limit ? size / 2 : 0;
    }
    return first + (values[first] < limit ? 1 : 0);
}

// The same for many limits. Most rows are evenly spaced, so it first tries where that would put
// one.
class RowSearch {
  public:
    explicit RowSearch(std::span<const double> values) : values_(values) {
        if (values.size() > 1 && values.back() - values.front() > 1e-100)
            per_step_ = static_cast<double>(values.size() - 1) / (values.back() - values.front());
    }

    [[nodiscard]] std::size_t count_below(double limit) const {
        if (values_.empty() || !(limit > values_.front())) return 0;
        if (limit > values_.back()) return values_.size();
        const auto steps = static_cast<std::ptrdiff_t>((limit - values_.front()) * per_step_);
        const std::size_t count = std::min(static_cast<std::size_t>(steps) + 1, values_.size() - 1);
        if (values_[count - 1] < limit && limit <= values_[count]) return count;
        return rssdpsd::count_below(values_, limit);
    }

  private:
    std::span<const double> values_;
    double per_step_ = 0;
};

// With no early exit, and doubles for flags that do not wait on each other, this is vectorised.
template <class Relation>
bool holds_for_neighbours(std::span<const double> values, Relation relation) {
    std::array<double, 4> fails{};
    const auto note = [&](std::size_t i, double& flag) {
        flag += relation(values[i - 1], values[i]) ? 0.0 : 1.0;
    };
    std::size_t i = 1;
    for (; i + fails.size() <= values.size(); i += fails.size()) {
        for (std::size_t k = 0; k < fails.size(); ++k) note(i + k, fails[k]);
    }
    for (; i < values.size(); ++i) note(i, fails[0]);
    return fails[0] + fails[1] + fails[2] + fails[3] == 0;
}

}  // namespace rssdpsd
