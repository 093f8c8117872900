// Lays rings out on tiles. A ring's result does not depend on the layout, so it is made anew every
// round, for whatever rings are there.
#pragma once

#include <span>
#include <vector>

namespace rondo::cpu {

struct TilePlan {
    int rows;
    std::size_t ring_count;  ///< it takes this many rings, in order
};

/// The tiles, `lanes` wide, that take least time for rings of these sizes, largest first.
std::vector<TilePlan> plan_tiles(std::span<const int> sizes, int lanes);

}  // namespace rondo::cpu
