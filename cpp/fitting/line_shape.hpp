// What a pure tone looks like in a measurement: a symmetric kernel of unit area.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace rssdpsd {

// A kernel's upper tail Q(z), the power beyond z ≥ 0, interpolated linearly in a table.
class Tail {
  public:
    // Of numbers or vectors.
    template <class T>
    struct Value {
        T integral;  // of Q, from z onwards
        T q;
        T density;  // −dQ/dz
    };

    // q[i] = Q(i × step) falls from 1/2 to 0.
    Tail(std::span<const double> q, double step);

    [[nodiscard]] double reach() const { return reach_; }

    [[nodiscard]] Value<double> at(double z) const {
        const double place = place_of(z);
        const int index = static_cast<int>(place);
        return beyond(entry(static_cast<std::size_t>(index)), place - index);
    }

    // The three parts of `at`. The table has an entry to spare, so four numbers can be loaded.
    template <class T>
    [[nodiscard, gnu::always_inline]] T place_of(T z) const {
        using std::min;
        return min(z, T(reach_)) * per_step_;
    }
    [[nodiscard]] const Value<double>& entry(std::size_t index) const { return table_[index]; }
    template <class T>
    [[nodiscard, gnu::always_inline]] Value<T> beyond(const Value<T>& below,
                                                      T share_of_step) const {
        const T h = share_of_step * step_, q = below.q - h * below.density;
        return {below.integral - 0.5 * h * (below.q + q), q, below.density};
    }

  private:
    std::vector<Value<double>> table_;
    double step_, per_step_, reach_;
};

// The standard normal distribution's.
const Tail& gaussian_tail();

// Skirts as a sum of two-sided exponentials, which a recursion applies to any bins in linear time.
class Skirts {
  public:
    static constexpr std::size_t most_terms = 6;
    // A share of each bin's power is spread in proportion to exp(−|f|/width).
    struct Term {
        double share, width;
    };

    // With `wraps`, power that leaves one end enters at the other, as it does in an FFT.
    void assign(std::span<const Term> terms, std::span<const double> edges, bool wraps);
    // Spreads the power in each bin. `columns` holds any number of spectra, one after another.
    void apply(std::span<double> columns) const;

  private:
    using Terms = std::array<double, most_terms>;
    // The share that crosses a bin, and that which leaves it on each side.
    struct Bin {
        Terms passed, emitted;
    };

    std::vector<Bin> bins_;
    // 1/(1 − the share that passes all bins) if power wraps, which sums all its laps.
    Terms laps_{};
    bool wraps_ = false;
};

// A window's or a measured tone's, in Hz. A line takes `whole`. A continuum averages over the
// sidelobes, so it takes the short `core` and then `skirts`, which is far cheaper.
struct LineShape {
    Tail whole, core;
    std::vector<Skirts::Term> skirts;
    // Whether the bins span one period of an FFT.
    bool wraps;
};

}  // namespace rssdpsd
