// One ring alone, and its trajectory.
#pragma once

#include "rondo/ring.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// The one ring of `grid`. Of `options` it reads only where to run, what to save and when to stop.
RingResult run_lone_ring(const Grid& grid, const RingOptions& options);

}  // namespace rondo
