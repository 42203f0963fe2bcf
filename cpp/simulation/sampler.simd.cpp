#include "simulation/sampler.hpp"

#include <algorithm>

#include "runtime/parallel.hpp"
#include "simulation/philox.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

// Trials made at a time: few enough that every array of a batch stays in the first-level cache.
constexpr std::size_t batch_size = 256;
using Row = std::array<double, batch_size>;

// A block's scatterers, a batch at a time. Trial t takes its place from counter 2^63 + t of the
// block's stream, and its acceptance and speed from counter t.
class Batch {
  public:
    Batch(const Sampler& sampler, std::uint64_t key, std::uint64_t block)
        : sampler_(sampler), key_(key), block_(block) {}

    // Draws the next scatterers, and says how many there are.
    std::size_t next(std::size_t at_most) {
        sampler_.envelope.size <= lanes ? place<true>() : place<false>();
        const bool is_tight = sampler_.envelope.is_tight;
        if (!is_tight || sampler_.has_spread) draw_marks();
        size_ = std::min(at_most, is_tight ? batch_size : thin());
        trial_ += batch_size;
        return size_;
    }

    void measure(Attribute attribute, Row& values) const {
        const Point origin = sampler_.origin, rx = sampler_.map.position(1);
        const double distance = length(rx);
        const auto fill = [&](auto formula) {
            for (std::size_t i = 0; i < size_; i += lanes) {
                store(&values[i], formula(load(&x_[i]), load(&y_[i])));
            }
        };
        switch (attribute) {
            case Attribute::x:
                return fill([&](Vec x, Vec) { return x + origin.x; });
            case Attribute::y:
                return fill([&](Vec, Vec y) { return y + origin.y; });
            case Attribute::aod:
                return fill([&](Vec x, Vec y) { return xsimd::atan2(y, x); });
            case Attribute::aoa:
                return fill([&](Vec x, Vec y) { return xsimd::atan2(y - rx.y, x - rx.x); });
            case Attribute::delay:
                return fill([&](Vec x, Vec y) {
                    const Vec path =
                        xsimd::sqrt(square(x, y)) + xsimd::sqrt(square(x - rx.x, y - rx.y));
                    return xsimd::max(path - distance, Vec(0)) * (1 / speed_of_light);
                });
            case Attribute::doppler:
                return doppler(values);
        }
    }

  private:
    // The floor gives a scatterer exactly on a vehicle no shift from it, where it would be NaN.
    static Vec square(Vec x, Vec y) { return x * x + (y * y + 1e-36); }

    template <bool FitsVector>
    void place() {
        const Envelope& e = sampler_.envelope;
        const auto reader = [](const auto& table) {
            using Values = xsimd::batch<std::decay_t<decltype(table[0])>>;
            return [data = table.data(), head = Values::load_unaligned(table.data())](Words index) {
                return FitsVector ? permute(head, index) : Values::gather(data, index);
            };
        };
        const auto keep = reader(e.keep), x = reader(e.x), y = reader(e.y);
        const auto first_x = reader(e.first_x), first_y = reader(e.first_y);
        const auto second_x = reader(e.second_x), second_y = reader(e.second_y);
        const auto alias = reader(e.alias);
        const Words last(e.size - 1);
        philox(key_, block_, (1ULL << 63U) + trial_, words_);
        for (std::size_t i = 0; i < batch_size; i += lanes) {
            const RandomWords& words = words_[i / lanes];
            const Words column = words[0] & last;
            const Words facet = xsimd::bitwise_cast<std::uint64_t>(
                xsimd::select(uniform(words[1]) < keep(column), xsimd::bitwise_cast<double>(column),
                              xsimd::bitwise_cast<double>(alias(column))));
            facet.store_unaligned(&facet_[i]);
        }
        // Two short loops overlap their table reads better than one long one.
        for (std::size_t i = 0; i < batch_size; i += lanes) {
            const RandomWords& words = words_[i / lanes];
            const Words facet = Words::load_unaligned(&facet_[i]);
            // Two cuts of the unit interval leave end pieces that are uniform over a triangle.
            const Vec a = one_to_two(words[2]), b = one_to_two(words[3]);
            const Vec u = xsimd::min(a, b) - 1.0, v = 2.0 - xsimd::max(a, b);
            store(&x_[i], x(facet) + u * first_x(facet) + v * second_x(facet));
            store(&y_[i], y(facet) + u * first_y(facet) + v * second_y(facet));
        }
    }

    void draw_marks() {
        philox(key_, block_, trial_, words_);
        for (std::size_t i = 0; i < batch_size; i += lanes) {
            const RandomWords& words = words_[i / lanes];
            store(&height_[i], uniform(words[0]));
            if (!sampler_.has_spread) continue;
            store(&deviation_[i], normal_radius(words[1]) * uniform_phasor(words[2]).real);
        }
    }

    // Keeps the trials that fall under the power, and says how many do.
    std::size_t thin() {
        std::size_t kept = 0;
        for (std::size_t i = 0; i < batch_size; ++i) {
            const Bounds power = sampler_.envelope.power[facet_[i]];
            const double height = height_[i] * power.high;
            const bool is_under = height <= power.low || height < sampler_.map.at({x_[i], y_[i]});
            x_[kept] = x_[i];
            y_[kept] = y_[i];
            facet_[kept] = facet_[i];
            deviation_[kept] = deviation_[i];
            kept += is_under ? 1 : 0;
        }
        return kept;
    }

    // F = (v_T - v) . u_T + (v_R - v) . u_R, with u the unit vectors towards the scatterer.
    void doppler(Row& values) const {
        const Point rx = sampler_.map.position(1);
        const auto shift = [&](std::size_t i, Vec tx_x, Vec tx_y, Vec rx_x, Vec rx_y) {
            const Vec x = load(&x_[i]), y = load(&y_[i]), x_r = x - rx.x, y_r = y - rx.y;
            // One root by series and one by division keep both of the processor's units busy.
            store(&values[i], (tx_x * x + tx_y * y) * reciprocal_root(square(x, y)) +
                                  (rx_x * x_r + rx_y * y_r) / xsimd::sqrt(square(x_r, y_r)));
        };
        const std::vector<RelativeMotion>& motions = sampler_.motions;
        if (motions.size() == 1 && !sampler_.has_spread) {
            const RelativeMotion m = motions[0];
            for (std::size_t i = 0; i < size_; i += lanes) shift(i, m.tx.x, m.tx.y, m.rx.x, m.rx.y);
            return;
        }
        Row tx_x, tx_y, rx_x, rx_y;
        for (std::size_t i = 0; i < batch_size; ++i) {
            const std::size_t region = sampler_.envelope.region[facet_[i]];
            const RelativeMotion& m = motions[std::min(region, motions.size() - 1)];
            const Point own = deviation_[i] * m.spread;
            tx_x[i] = m.tx.x - own.x;
            tx_y[i] = m.tx.y - own.y;
            rx_x[i] = m.rx.x - own.x;
            rx_y[i] = m.rx.y - own.y;
        }
        for (std::size_t i = 0; i < size_; i += lanes) {
            shift(i, load(&tx_x[i]), load(&tx_y[i]), load(&rx_x[i]), load(&rx_y[i]));
        }
    }

    const Sampler& sampler_;
    std::uint64_t key_, block_, trial_ = 0;
    std::size_t size_ = 0;
    alignas(64) Row x_{}, y_{}, height_{}, deviation_{};
    alignas(64) std::array<std::uint64_t, batch_size> facet_{};
    std::array<RandomWords, batch_size / lanes> words_;
};

// The same among buildings, with the same use of the counters.
class CityBatch {
  public:
    CityBatch(const CitySampler& sampler, std::uint64_t key, std::uint64_t block)
        : sampler_(sampler), key_(key), block_(block) {}

    std::size_t next(std::size_t at_most) {
        alignas(64) Row choice, u, v, height, deviation;
        std::array<RandomWords, batch_size / lanes> places, marks;
        philox(key_, block_, (1ULL << 63U) + trial_, places);
        philox(key_, block_, trial_, marks);
        trial_ += batch_size;
        for (std::size_t i = 0; i < batch_size; i += lanes) {
            const RandomWords &place = places[i / lanes], &mark = marks[i / lanes];
            store(&choice[i], uniform(place[1]));
            store(&u[i], uniform(place[2]));
            store(&v[i], uniform(place[3]));
            store(&height[i], uniform(mark[0]));
            store(&deviation[i], normal_radius(mark[1]) * uniform_phasor(mark[2]).real);
        }
        std::size_t size = 0;
        for (std::size_t i = 0; i < batch_size && size < at_most; ++i) {
            if (sampler_.draw({choice[i], u[i], v[i], height[i], deviation[i]}, found_[size]))
                ++size;
        }
        // Walls that reflect next to nothing could keep a block from ever filling.
        if (size == 0) checkpoint();
        return size;
    }

    void measure(Attribute attribute, Row& values) const {
        const auto column = static_cast<std::size_t>(attribute);
        for (std::size_t i = 0; i < batch_size; ++i) values[i] = found_[i][column];
    }

  private:
    const CitySampler& sampler_;
    std::uint64_t key_, block_, trial_ = 0;
    std::array<CitySampler::Scatterer, batch_size> found_{};
};

template <class Use>
void with_batch(const Sampler& sampler, std::uint64_t key, std::uint64_t block, Use use) {
    if (sampler.city) return use(CityBatch(*sampler.city, key, block));
    use(Batch(sampler, key, block));
}

// So far below zero that the index of a cell stays negative when another axis is added.
constexpr double outside = -1e18;

// As numpy.histogram: bins are half-open, but the last holds its upper edge too.
double search_bin(std::span<const double> edges, double value) {
    if (!(value >= edges.front() && value <= edges.back())) return outside;
    std::size_t bin = 0;
    for (std::size_t left = edges.size() - 1; left > 1; left -= left / 2) {
        bin += edges[bin + left / 2] <= value ? left / 2 : 0;
    }
    return static_cast<double>(bin);
}

// Appends an axis to the row-major index of each cell. It searches only where even spacing leaves
// the bin in doubt.
template <bool IsFirst>
void add_axis(const HistogramAxis& axis, const Row& values, std::size_t size, Row& cells) {
    const auto bins = static_cast<double>(axis.edges.size() - 1);
    const double low = axis.edges.front(), scale = axis.scale, sure = 0.5 - axis.bin_error;
    for (std::size_t i = 0; i < size; i += lanes) {
        const Vec place = (load(&values[i]) - low) * scale, whole = xsimd::floor(place);
        Vec bin = xsimd::select((whole >= 0.0) & (whole < bins), whole, Vec(outside));
        if (!xsimd::all(xsimd::abs(place - whole - 0.5) < sure)) {
            std::array<double, lanes> found;
            for (std::size_t k = 0; k < lanes; ++k)
                found[k] = search_bin(axis.edges, values[i + k]);
            bin = load(found.data());
        }
        store(&cells[i], IsFirst ? bin : load(&cells[i]) * bins + bin);
    }
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

using namespace RSSDPSD_SET;

template <InstructionSet Set>
void SamplerKernels<Set>::sample(const Sampler& sampler, std::uint64_t key, std::uint64_t block,
                                 std::size_t count, double* table, std::size_t stride) {
    with_batch(sampler, key, block, [&](auto&& batch) {
        alignas(64) Row values;
        for (std::size_t done = 0; done < count;) {
            const std::size_t size = batch.next(count - done);
            for (std::size_t row = 0; row < attribute_count; ++row) {
                batch.measure(static_cast<Attribute>(row), values);
                std::copy_n(values.begin(), size, table + row * stride + done);
            }
            done += size;
        }
    });
}

template <InstructionSet Set>
void SamplerKernels<Set>::count(const Sampler& sampler, std::uint64_t key, std::uint64_t block,
                                std::size_t count, std::span<const HistogramAxis> axes,
                                std::int64_t* counts, bool shared) {
    with_batch(sampler, key, block, [&](auto&& batch) {
        alignas(64) Row values, cells;
        std::array<std::int64_t, batch_size> indices;
        for (std::size_t done = 0; done < count;) {
            const std::size_t size = batch.next(count - done);
            for (const HistogramAxis& axis : axes) {
                batch.measure(axis.attribute, values);
                (&axis == axes.data() ? add_axis<true> : add_axis<false>)(axis, values, size,
                                                                          cells);
            }
            for (std::size_t i = 0; i < size; i += lanes) {
                as_integers(xsimd::max(load(&cells[i]), Vec(-1))).store_unaligned(&indices[i]);
            }
#pragma GCC unroll 4
            for (const std::int64_t index : std::span(indices).first(size)) {
                if (index < 0) continue;
                if (shared) {
                    __atomic_fetch_add(counts + index, 1, __ATOMIC_RELAXED);
                } else {
                    ++counts[index];
                }
            }
            done += size;
        }
    });
}

template <InstructionSet Set>
std::array<std::uint64_t, 4> SamplerKernels<Set>::random_words(std::uint64_t key,
                                                               std::uint64_t stream,
                                                               std::uint64_t counter) {
    std::array<RandomWords, 16 / lanes> words;
    const std::size_t place = counter % 16;
    philox(key, stream, counter - place, words);
    std::array<std::uint64_t, 4> found{};
    for (std::size_t k = 0; k < 4; ++k) found[k] = words[place / lanes][k].get(place % lanes);
    return found;
}

template struct SamplerKernels<compiled_set>;

}  // namespace rssdpsd
