// The linear system of a Newton step: a cyclic band with two more unknowns, and two pins that make
// up for them. Sparse libraries take ten times as long over so small and regular a matrix.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

namespace rondo::theory {

struct CyclicBand {
    std::size_t size, width;  ///< width <= size
    /// Called for each row in turn. Fills its entries in columns row, row + 1, ... (mod size), then
    /// those of the two extra unknowns, then its right-hand side.
    std::function<void(std::size_t row, std::span<double> entries)> next_row;
    std::array<std::size_t, 2> pins;  ///< columns
};

/// Each has `size` entries, then the two extra unknowns.
struct BandSolution {
    std::vector<double> held;   ///< with both pinned unknowns 0
    std::vector<double> freed;  ///< how that changes for each unit of the second pinned unknown
};

/// By Gaussian elimination with partial pivoting. Not finite if the matrix is singular.
BandSolution solve(const CyclicBand& system);

}  // namespace rondo::theory
