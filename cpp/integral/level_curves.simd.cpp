// Crossings, then disjoint intervals, then quadrature.
#include "integral/level_curves.hpp"

#include "integral/crossings.hpp"
#include "integral/edge_terms.hpp"
#include "integral/quadrature.hpp"
#include "integral/single_precision.hpp"
#include "numerics/search.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

struct Workspace {
    std::vector<Run> runs;  // over all the frequencies
    Block block;
    CrossingFinder<Vec> fine;
    CrossingFinder<RoughVec> rough;
    Pairer pairer;
};

// Above its highest shift, the whole of a piece bounds the area below the frequency.
void add_whole_piece(const Cell& cell, const Piece& piece, std::size_t above,
                     Accumulator& accumulator) {
    const BoundaryCurve& curve = cell.curves[piece.curve];
    const auto [from, to] = std::minmax(piece.t_low, piece.t_high);
    accumulator.step[above] +=
        cell.density * (cell.swept_area(curve, to) - cell.swept_area(curve, from));
}

// Also adds what the pieces give where no frequency crosses them.
template <Quantity Wanted>
void find_runs(const Cell& cell, std::vector<Run>& runs, Accumulator& accumulator) {
    runs.clear();
    const RowSearch row(accumulator.frequencies());
    for (const Piece& piece : cell.pieces) {
        const std::size_t first = row.count_below(piece.low), last = row.count_below(piece.high);
        if constexpr (Wanted == Quantity::distribution)
            add_whole_piece(cell, piece, last, accumulator);
        if (first < last) {
            runs.emplace_back(&piece, first, last);
        } else if (accumulator.rates != nullptr) {
            add_edge_terms(cell, piece, {first, last, nullptr, nullptr}, accumulator);
        }
    }
}

template <class V>
void add_all_edge_terms(const Cell& cell, std::span<const Run> runs, CrossingFinder<V>& finder,
                        const Accumulator& accumulator) {
    if (accumulator.rates == nullptr) return;
    std::array<double, block_size> t, slope;
    for (std::size_t k = 0; k < runs.size(); ++k) {
        finder.describe(k, t.data(), slope.data());
        add_edge_terms(cell, *runs[k].piece, {runs[k].first, runs[k].last, t.data(), slope.data()},
                       accumulator);
    }
}

// Takes the place of a quadrature, to list the intervals.
struct SpanLister {
    SpanLister(const Cell& cell, const GaussOrders& /*unused*/, const CrossingTable<Vec>& crossings,
               Accumulator& accumulator, Sums<Vec> /*unused*/)
        : rx(cell.frame[1]), table(crossings), spans(*accumulator.spans) {}

    void add(std::span<const Pairing> pairings) {
        for (const Pairing& each : pairings) {
            for (std::size_t i = 0; i < each.last - each.index; ++i) {
                const Crossing<Vec> from = table.get(each.from + i), to = table.get(each.to + i);
                spans.push_back({rx.unfold({from.c[1].get(0), from.s[1].get(0)}),
                                 rx.unfold({to.c[1].get(0), to.s[1].get(0)})});
            }
        }
    }

    const VehicleFrame& rx;
    const CrossingTable<Vec>& table;
    std::vector<ArrivalSpan>& spans;
};

// Adds a block of the distribution in single precision, or adds nothing and returns false.
bool add_rough_block(const Cell& cell, const GaussOrders& gauss, double reach,
                     const RoughChords& chords, Workspace& work, Accumulator& accumulator) {
    constexpr Quantity wanted = Quantity::distribution;
    const Block& block = work.block;
    const std::size_t count = block.end - block.start;
    std::array<float, block_size + rough_lanes> areas;
    for (std::size_t i = 0; i < areas.size(); i += rough_lanes) store(&areas[i], RoughVec(0));
    const Sums<RoughVec> sums{areas.data(), block.start, 1};
    if (!work.rough.find<wanted>(cell, block, accumulator.frequencies(), reach, sums)) return false;
    const CrossingTable<RoughVec>& table = work.rough.table();
    const std::span<const Pairing> pairings = work.pairer.pair(block, table);
    if (!chords.include(pairings, table)) return false;
    Quadrature<wanted, false, RoughVec> quadrature(cell, gauss, table, accumulator, sums);
    quadrature.add(pairings);
    if (quadrature.is_too_rough()) return false;
    double* value = &accumulator.value[block.start];
    const double density = cell.density;
    for (std::size_t i = 0; i < count; ++i) value[i] += density * areas[i];
    add_all_edge_terms(cell, block.runs, work.rough, accumulator);
    return true;
}

template <Quantity Wanted, class Rule = Quadrature<Wanted>>
void integrate_cell(const Cell& cell, Workspace& work, Accumulator& accumulator) {
    find_runs<Wanted>(cell, work.runs, accumulator);
    if (work.runs.empty()) return;
    const GaussOrders& gauss = GaussOrders::of(Wanted, accumulator.rtol);
    const LevelCurveRates* rates = accumulator.rates;
    const GaussOrders* of_level_terms = nullptr;
    double reach = gauss.reach;
    RoughChords chords;
    if constexpr (Wanted == Quantity::distribution) {
        reach = gauss.reach_for(cell.area / dot(cell.extent, cell.extent));
        if (rates != nullptr && !rates->shifts.empty()) {
            of_level_terms = &GaussOrders::of(Quantity::density, rates->rtol);
            reach = std::min(reach, of_level_terms->reach);
        } else if (!accumulator.wants_only_rates) {
            chords = RoughChords(cell, accumulator.rtol);
        }
    }
    const Sums<Vec> sums{accumulator.value.data(), 0, cell.density};
    for_each_block(work.runs, work.block, [&] {
        if (chords.are_possible() && add_rough_block(cell, gauss, reach, chords, work, accumulator))
            return;
        work.fine.find<Wanted>(cell, work.block, accumulator.frequencies(), reach, sums);
        add_all_edge_terms(cell, work.block.runs, work.fine, accumulator);
        const CrossingTable<Vec>& table = work.fine.table();
        const std::span<const Pairing> pairings = work.pairer.pair(work.block, table);
        if (!accumulator.wants_only_rates)
            Rule(cell, gauss, table, accumulator, sums).add(pairings);
        if (of_level_terms != nullptr) {
            Quadrature<Quantity::density, true>(cell, *of_level_terms, table, accumulator, sums,
                                                rates)
                .add(pairings);
        }
    });
}

}  // namespace
}  // namespace rssdpsd::RSSDPSD_SET

namespace rssdpsd {

template <InstructionSet Set>
void LevelCurves<Set>::integrate(const Cell& cell, Accumulator& accumulator) {
    using namespace RSSDPSD_SET;
    auto& work = scratch<Workspace>();
    if (accumulator.quantity == Quantity::distribution) {
        integrate_cell<Quantity::distribution>(cell, work, accumulator);
    } else if (accumulator.spans != nullptr) {
        integrate_cell<Quantity::density, SpanLister>(cell, work, accumulator);
    } else if (cell.is_weighted() || !accumulator.log_path.empty()) {
        integrate_cell<Quantity::density, Quadrature<Quantity::density, true>>(cell, work,
                                                                               accumulator);
    } else {
        integrate_cell<Quantity::density>(cell, work, accumulator);
    }
}

template struct LevelCurves<RSSDPSD_SET::compiled_set>;

}  // namespace rssdpsd
