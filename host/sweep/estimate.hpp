#pragma once

#include "backend/backend.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// How long all of the grid would take on this back end, from a few seconds of a sample of its
/// rings. Expect a factor of two either way. It uses up the back end's first engine.
double estimate_seconds(const Grid& grid, const Backend& backend);

/// From the spec alone, so that every shard, rank and resumed run comes to the same answer.
bool is_too_small_for_gpu(const Grid& grid);

}  // namespace rondo
