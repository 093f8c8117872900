// The linear system of a Newton step: a cyclic band with a few more unknowns, and as many pins to
// make up for them. Sparse libraries take ten times as long over so small and regular a matrix.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace rondo::theory {

struct CyclicBand {
    std::size_t size, width;  ///< width <= size
    /// Called for each row in turn. Fills its entries in columns row, row + 1, ... (mod size), then
    /// those of the extra unknowns, then its right-hand side.
    std::function<void(std::size_t row, std::span<double> entries)> next_row;
    /// Columns, one for each extra unknown. Those of the extra unknowns count on from `size`.
    std::vector<std::size_t> pins;
};

/// Each has `size` entries, then the extra unknowns.
struct BandSolution {
    std::vector<double> held;                ///< with all pinned unknowns 0
    std::vector<std::vector<double>> freed;  ///< how that changes for a unit of each of them
};

/// By Gaussian elimination with partial pivoting. Not finite if the matrix is singular.
BandSolution solve(const CyclicBand& system);

}  // namespace rondo::theory
