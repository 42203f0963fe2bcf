// Where the level curves of a block of frequencies cross the boundary of a cell.
#pragma once

#include <vector>

#include "geometry/cell.hpp"
#include "integral/accumulator.hpp"
#include "numerics/simd.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The most frequencies that are solved together. Their crossings fit in the first-level cache.
constexpr std::size_t block_size = 128;

// One crossing per lane.
template <class V>
struct Crossing {
    Both<V> c, s;    // cos(theta) and sin(theta)
    V sin_bistatic;  // sin(A[0] + A[1]), precise even where the two rays are almost parallel
    V x, y;          // from the cell's origin; only for the distribution
};

// About the angle through which a vehicle's bearing turns, in radians, and never much less.
template <class V>
V turn_between(int vehicle, const Crossing<V>& from, const Crossing<V>& to) {
    return abs(to.c[vehicle] - from.c[vehicle]) + abs(to.s[vehicle] - from.s[vehicle]);
}

// Crossings as rows of numbers, so that a run of them can be loaded from any index. It only points
// to its storage, and a loop that holds a copy need not read it again after each store.
template <class V>
class CrossingTable {
  public:
    CrossingTable() = default;
    CrossingTable(std::size_t count, std::vector<V>& storage)
        : stride_((count / V::size + 2) * V::size) {
        if (storage.size() * V::size < rows * stride_) storage.resize(rows * stride_ / V::size);
        numbers_ = reinterpret_cast<ScalarOf<V>*>(storage.data());
    }

    template <Quantity Wanted>
    [[gnu::always_inline]] void put(std::size_t index, const Crossing<V>& p) const {
        const auto row = [&](std::size_t i, V v) { store(numbers_ + index + i * stride_, v); };
        row(0, p.c[0]), row(1, p.s[0]), row(2, p.c[1]), row(3, p.s[1]), row(4, p.sin_bistatic);
        if constexpr (Wanted == Quantity::distribution) row(5, p.x), row(6, p.y);
    }

    [[nodiscard]] Crossing<V> get(std::size_t index) const {
        const auto row = [&](std::size_t i) { return load(numbers_ + index + i * stride_); };
        return {{row(0), row(2)}, {row(1), row(3)}, row(4), row(5), row(6)};
    }

    // Along a level curve one theta rises as the other falls, so this orders its crossings.
    [[nodiscard]] double rank(std::size_t index) const {
        const auto row = [&](std::size_t i) { return numbers_[index + i * stride_]; };
        return angle_rank({row(0), row(1)}) - angle_rank({row(2), row(3)});
    }

  private:
    static constexpr std::size_t rows = 7;
    ScalarOf<V>* numbers_ = nullptr;
    std::size_t stride_ = 0;
};

// The frequencies [first, last) that cross a piece, and where their crossings are in the table.
struct Run {
    const Piece* piece = nullptr;
    std::size_t first = 0, last = 0, offset = 0;

    Run() = default;
    Run(const Piece* crossed, std::size_t from, std::size_t to, std::size_t slot = 0)
        : piece(crossed), first(from), last(to), offset(slot) {}

    [[nodiscard]] std::size_t size() const { return last - first; }
    [[nodiscard]] std::size_t slot(std::size_t index) const { return offset + index - first; }
};

// Where a kernel adds its results, for the frequencies from index `start` on.
template <class V>
struct Sums {
    ScalarOf<V>* values;
    std::size_t start;
    double density;  // multiplies each area

    [[nodiscard]] ScalarOf<V>* at(std::size_t index) const { return values + (index - start); }
};

}  // namespace rssdpsd::RSSDPSD_SET
