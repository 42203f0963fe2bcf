// Only *.simd.cpp files may include this.
#pragma once

#include "numerics/search.hpp"
#include "numerics/simd.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd::RSSDPSD_SET {

// A row of ascending frequencies, followed by at least a vector of spare ones.
class FrequencyRow {
  public:
    explicit FrequencyRow(std::span<const double> ascending) : ascending_(ascending) {}

    [[nodiscard]] bool has_any_within(double low, double high) const {
        const std::size_t first = count_below(ascending_, low);
        return first < ascending_.size() && ascending_[first] < high;
    }

    // Calls `use(index, wanted, frequencies)` for vectors that cover a range, and returns the index
    // of the first frequency after them. Vectors start at multiples of their size, because a load
    // that straddles two recent stores is slow.
    template <class Use>
    [[gnu::always_inline]] std::size_t for_each_vector(double low, double high, Use use) {
        const std::size_t size = ascending_.size(), first = count_below(ascending_, low);
        if (++work_ > 100'000) checkpoint(), work_ = 0;
        if (first == size || ascending_[first] >= high) return first;
        std::size_t i = first / lanes * lanes;
        for (; i < size && ascending_[i] < high; i += lanes, ++work_)
            use(i, lanes_before(i, size), load(&ascending_[i]));
        return std::min(i, size);
    }

  private:
    std::span<const double> ascending_;
    std::size_t work_ = 0;
};

}  // namespace rssdpsd::RSSDPSD_SET
