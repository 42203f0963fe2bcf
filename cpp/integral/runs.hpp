// Which frequencies cross which pieces of a cell's boundary, and which crossings end one interval.
#pragma once

#include <algorithm>
#include <span>

#include "integral/crossing_table.hpp"
#include "runtime/parallel.hpp"

namespace rssdpsd::RSSDPSD_SET {

// The intervals of the frequencies [index, last), between two runs of crossings.
struct Pairing {
    std::size_t index = 0, last = 0;
    std::size_t from = 0, to = 0;  // slots in the table

    Pairing() = default;
    Pairing(std::size_t first, std::size_t end, std::size_t rising, std::size_t falling)
        : index(first), last(end), from(rising), to(falling) {}
};

// The runs within the frequencies [start, end), which are at most block_size.
struct Block {
    std::size_t start = 0, end = 0;
    std::vector<Run> runs;
    std::size_t crossings = 0;
};

// Calls `use()` with each block of the runs in `block`. Rising pieces come first, and each kind by
// its first frequency. A run that continues another then follows it in the table, so that their
// intervals can share vectors.
template <class Use>
void for_each_block(std::span<Run> runs, Block& block, Use use) {
    std::sort(runs.begin(), runs.end(), [](const Run& a, const Run& b) {
        return a.piece->rises() != b.piece->rises() ? a.piece->rises() : a.first < b.first;
    });
    std::size_t lowest = SIZE_MAX, highest = 0;
    for (const Run& run : runs)
        lowest = std::min(lowest, run.first), highest = std::max(highest, run.last);
    for (block.start = lowest; block.start < highest; block.start = block.end) {
        if (runs.size() > 64) checkpoint();
        block.end = std::min(block.start + block_size, highest);
        block.crossings = 0;
        block.runs.clear();
        for (const Run& whole : runs) {
            const std::size_t first = std::max(whole.first, block.start);
            const std::size_t last = std::min(whole.last, block.end);
            if (first >= last) continue;
            // Each chain of runs starts on a whole vector, as loads across cache lines are slow.
            if (!block.runs.empty() && block.runs.back().last != first)
                block.crossings = (block.crossings + rough_lanes - 1) / rough_lanes * rough_lanes;
            block.runs.emplace_back(whole.piece, first, last, block.crossings);
            block.crossings += last - first;
        }
        use();
    }
}

// A level curve enters the cell at a rising piece and leaves at the next falling one. Between two
// breakpoints the same pieces are crossed in the same order, so they are paired once per band.
class Pairer {
  public:
    template <class V>
    std::span<const Pairing> pair(const Block& block, const CrossingTable<V>& table) {
        pairings_.clear();
        for (std::size_t first = block.start, last = 0;; first = last) {
            last = find_band(block.runs, first);
            if (last == SIZE_MAX) return pairings_;
            const std::size_t pairs = std::min(rising_.size(), falling_.size());
            if (pairs > 1) {
                const auto before = [&, middle = (last - first) / 2](std::size_t a, std::size_t b) {
                    return table.rank(a + middle) < table.rank(b + middle);
                };
                std::sort(rising_.begin(), rising_.end(), before);
                std::sort(falling_.begin(), falling_.end(), before);
            }
            for (std::size_t k = 0; k < pairs; ++k) add(first, last, rising_[k], falling_[k]);
        }
    }

  private:
    // Lists the crossings of the frequency `first`, and returns the end of its band.
    std::size_t find_band(std::span<const Run> runs, std::size_t first) {
        std::size_t last = SIZE_MAX;
        rising_.clear();
        falling_.clear();
        for (const Run& run : runs) {
            if (run.last <= first) continue;
            last = std::min(last, run.first > first ? run.first : run.last);
            if (run.first <= first)
                (run.piece->rises() ? rising_ : falling_).push_back(run.slot(first));
        }
        return last;
    }

    // A pairing that continues a recent one is joined to it.
    void add(std::size_t first, std::size_t last, std::size_t from, std::size_t to) {
        const std::size_t recent = std::min<std::size_t>(pairings_.size(), 3);
        for (Pairing& earlier : std::span(pairings_).last(recent)) {
            const std::size_t size = earlier.last - earlier.index;
            if (earlier.last == first && earlier.from + size == from && earlier.to + size == to) {
                earlier.last = last;
                return;
            }
        }
        pairings_.emplace_back(first, last, from, to);
    }

    std::vector<std::size_t> rising_, falling_;  // slots in the table
    std::vector<Pairing> pairings_;
};

}  // namespace rssdpsd::RSSDPSD_SET
