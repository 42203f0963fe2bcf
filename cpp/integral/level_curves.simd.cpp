// Crossings, then disjoint intervals, then quadrature.
#include "integral/level_curves.hpp"

#include <optional>

#include "integral/edge_terms.hpp"
#include "integral/quadrature.hpp"
#include "numerics/search.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace rssdpsd::RSSDPSD_SET {
namespace {

struct Workspace {
    std::vector<Run> reaches;                  // of every piece, over all the frequencies
    std::vector<Run> runs;                     // within one block of them
    std::vector<std::size_t> rising, falling;  // slots in the table
    std::vector<Pairing> pairings;
    RoughRow rough;
    std::vector<double> numbers;  // of the table
    CrossingTable table;
};

// Above its highest shift, the whole of a piece bounds the area below the frequency.
void add_whole_piece(const Cell& cell, const Run& reach, Accumulator& accumulator) {
    const Piece& piece = *reach.piece;
    const BoundaryCurve& curve = cell.curves[piece.curve];
    const auto [from, to] = std::minmax(piece.t_low, piece.t_high);
    accumulator.step[reach.last] +=
        cell.density * (cell.swept_area(curve, to) - cell.swept_area(curve, from));
}

// The block of frequencies starts at index `start`.
template <Quantity Wanted>
void find_crossings(const Cell& cell, double reach, std::size_t start, Workspace& work,
                    Accumulator& accumulator) {
    std::array<double, block_size + rough_lanes> t, slope;
    for (const Run& run : work.runs) {
        const auto find = [&]<bool Arc>(std::bool_constant<Arc>) {
            guess_crossings<Arc>(cell, *run.piece, work.rough, run.first - start,
                                 run.last - run.first, reach, t.data());
            CrossingFinder<Arc, Wanted>(cell, *run.piece, reach)
                .find(run, t.data(), slope.data(), work.table, accumulator);
        };
        cell.curves[run.piece->curve].is_arc() ? find(std::true_type()) : find(std::false_type());
        if (accumulator.rates != nullptr)
            add_edge_terms(cell, *run.piece, {run.first, run.last, t.data(), slope.data()},
                           accumulator);
    }
}

// A level curve enters the cell at a rising piece and leaves at the next falling one. Between two
// breakpoints the same pieces are crossed in the same order, so they are paired once per band.
void pair_crossings(std::size_t start, Workspace& work) {
    work.pairings.clear();
    for (std::size_t first = start, last = 0;; first = last) {
        last = SIZE_MAX;
        work.rising.clear();
        work.falling.clear();
        for (const Run& run : work.runs) {
            if (run.last <= first) continue;
            last = std::min(last, run.first > first ? run.first : run.last);
            if (run.first <= first)
                (run.piece->rises() ? work.rising : work.falling).push_back(run.slot(first));
        }
        if (last == SIZE_MAX) return;
        const std::size_t pairs = std::min(work.rising.size(), work.falling.size());
        if (pairs > 1) {
            const auto before = [&, middle = (last - first) / 2](std::size_t a, std::size_t b) {
                return work.table.rank(a + middle) < work.table.rank(b + middle);
            };
            std::sort(work.rising.begin(), work.rising.end(), before);
            std::sort(work.falling.begin(), work.falling.end(), before);
        }
        for (std::size_t k = 0; k < pairs; ++k) {
            work.pairings.push_back({first, last, work.rising[k], work.falling[k]});
        }
    }
}

// Takes the place of a quadrature, to list the intervals.
struct SpanLister {
    SpanLister(const Cell& cell, const GaussOrders& /*unused*/, const CrossingTable& crossings,
               Accumulator& accumulator)
        : rx(cell.frame[1]), table(crossings), spans(*accumulator.spans) {}

    void add(std::span<const Pairing> pairings) {
        for (const Pairing& each : pairings) {
            for (std::size_t i = 0; i < each.last - each.index; ++i) {
                const Crossing from = table.get(each.from + i), to = table.get(each.to + i);
                spans.push_back({rx.unfold({from.c[1].get(0), from.s[1].get(0)}),
                                 rx.unfold({to.c[1].get(0), to.s[1].get(0)})});
            }
        }
    }

    const VehicleFrame& rx;
    const CrossingTable& table;
    std::vector<ArrivalSpan>& spans;
};

template <Quantity Wanted, class Rule = Quadrature<Wanted>>
void integrate_cell(const Cell& cell, Workspace& work, Accumulator& accumulator) {
    std::size_t lowest = accumulator.size, highest = 0;
    work.reaches.clear();
    for (const Piece& piece : cell.pieces) {
        const Run reach{&piece, count_below(accumulator.frequencies(), piece.low),
                        count_below(accumulator.frequencies(), piece.high), 0};
        if constexpr (Wanted == Quantity::distribution) add_whole_piece(cell, reach, accumulator);
        if (reach.first == reach.last) {
            if (accumulator.rates != nullptr)
                add_edge_terms(cell, piece, {reach.first, reach.last, nullptr, nullptr},
                               accumulator);
            continue;
        }
        work.reaches.push_back(reach);
        lowest = std::min(lowest, reach.first);
        highest = std::max(highest, reach.last);
    }
    if (work.reaches.empty()) return;
    const GaussOrders& gauss = GaussOrders::of(Wanted, accumulator.rtol);
    Rule quadrature(cell, gauss, work.table, accumulator);
    double reach = gauss.reach;
    std::optional<Quadrature<Quantity::density, true>> level_terms;
    if (const LevelCurveRates* rates = accumulator.rates;
        Wanted == Quantity::distribution && rates != nullptr && !rates->shifts.empty()) {
        const GaussOrders& of_density = GaussOrders::of(Quantity::density, rates->rtol);
        level_terms.emplace(cell, of_density, work.table, accumulator, rates);
        reach = std::min(reach, of_density.reach);
    }
    for (std::size_t start = lowest; start < highest; start += block_size) {
        if (work.reaches.size() > 64) checkpoint();
        std::size_t count = 0;
        work.runs.clear();
        for (const Run& whole : work.reaches) {
            const std::size_t first = std::max(whole.first, start);
            const std::size_t last = std::min(whole.last, start + block_size);
            if (first >= last) continue;
            work.runs.push_back({whole.piece, first, last, count});
            count += (last - first + lanes - 1) / lanes * lanes;
        }
        work.table = CrossingTable(count, work.numbers);
        work.rough.assign(
            accumulator.frequencies().subspan(start, std::min(block_size, highest - start)),
            cell.largest_shift());
        find_crossings<Wanted>(cell, reach, start, work, accumulator);
        pair_crossings(start, work);
        if (!accumulator.wants_only_rates) quadrature.add(work.pairings);
        if (level_terms) level_terms->add(work.pairings);
    }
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
