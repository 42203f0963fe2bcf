// The edge terms of rates.hpp, from the crossings of one piece of a cell's boundary. Only
// *.simd.cpp files may include this.
#pragma once

#include "geometry/cell.hpp"
#include "integral/accumulator.hpp"
#include "integral/crossing_table.hpp"

namespace rssdpsd::RSSDPSD_SET {

// Of the frequencies [first, last), which are at most block_size. Both arrays hold whole vectors.
struct PieceCrossings {
    std::size_t first, last;
    const double* t;
    const double* slope;  // dF/dt; only for the density
};

// Adds ∫ w v ds below each crossing, or for the density w v / |dF/ds| at it. If no later frequency
// crosses the piece, it also adds the whole piece to the later entries of each row.
void add_edge_terms(const Cell& cell, const Piece& piece, const PieceCrossings& crossings,
                    const Accumulator& accumulator);

}  // namespace rssdpsd::RSSDPSD_SET
