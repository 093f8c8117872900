// `rondo branch`, from its spec to its file.
#pragma once

#include "rondo/branch.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// `grid` has one axis: the parameter, with its first value and its last. Of `options` it reads
/// only what to save. Nothing, and no file, if `should_stop` said so.
std::optional<Branch> run_branch(const Grid& grid, const BranchOptions& options,
                                 const std::function<bool()>& should_stop = {});

}  // namespace rondo
