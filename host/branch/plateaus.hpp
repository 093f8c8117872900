// Keeps a wave's plateaus as long as its fronts need and no longer, so that the cost of a branch
// does not grow with the cars.
#pragma once

#include "branch/solution.hpp"

namespace rondo::theory {

/// In lags. A step may take this many more cars from a plateau than it has to spare, since what
/// is left in the wave is flat for longer than that.
inline constexpr double most_overdrawn = 0.5;

/// Afterwards a plateau has none to spare, or about a lag's worth or more. False, with the
/// solution in any state, if it cannot be corrected.
bool fit_plateaus(const Family& family, Solution& solution);

}  // namespace rondo::theory
