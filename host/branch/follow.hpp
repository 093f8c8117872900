// A whole branch, with no guess from the user.
#pragma once

#include "rondo/branch.hpp"
#include "spec/grid.hpp"

namespace rondo::theory {

/// `grid` has one axis: the parameter, with its first value and its last. `heed` is told now and
/// then what is going on, on the calling thread, and may throw.
Branch follow_branch(const Grid& grid, const std::function<void(const std::string&)>& heed);

}  // namespace rondo::theory
