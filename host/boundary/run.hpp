// `rondo boundary`: the grid, and then its edges.
#pragma once

#include "rondo/boundary.hpp"
#include "sweep/run.hpp"

namespace rondo {

struct BoundaryEnd {
    SweepEnd run;  ///< `complete` if the crossings are too
    std::size_t axis;
    std::vector<Crossing> crossings;  ///< only the leader has these two
    std::uint64_t unfinished = 0;
};

BoundaryEnd run_boundary(const Grid& grid, const std::filesystem::path& output,
                         const BoundaryOptions& options, Cluster& cluster);

}  // namespace rondo
