// Whole runs, from a grid to a file.
#pragma once

#include "backend/backend.hpp"
#include "rondo/sweep.hpp"
#include "spec/grid.hpp"
#include "sweep/cluster.hpp"

namespace rondo {

struct SweepEnd {
    SweepSummary summary;  ///< only the leader's has counts
    bool complete = false;
    bool old_file_kept =
        false;  ///< it stopped before there was anything to overwrite the file with
};

/// Also checks the options.
BackendRequest backend_request(const Grid& grid, const SweepOptions& options);

SweepEnd run_sweep(const Grid& grid, const std::filesystem::path& output,
                   const SweepOptions& options, Cluster& cluster);

/// The one ring of `grid`. Of `options` it reads only where to run, what to save and when to stop.
RingResult run_lone_ring(const Grid& grid, const RingOptions& options);

}  // namespace rondo
