// A sweep whose changes of status along one axis are then narrowed down.
#pragma once

#include "rondo/sweep.hpp"

namespace rondo {

/// The members are the options of `rondo boundary`. It cannot be cut into shards.
struct BoundaryOptions : SweepOptions {
    std::string along = "headway";
    std::optional<double> resolution;  ///< in the units of that axis
    /// A change between `jam` and `coarsening` is an edge too.
    bool separate_coarsening = false;
};

struct Crossing {
    /// Its place among all combinations of the other axes, with the last of them fastest.
    std::uint64_t line;
    double boundary, boundary_error;
    Status below, above;
};

struct BoundarySummary {
    SweepSummary grid;
    std::vector<Crossing> crossings;  ///< by line, and then rising
    bool complete = false;
};

RONDO_API BoundarySummary boundary(const std::filesystem::path& spec_file,
                                   const std::filesystem::path& output,
                                   const BoundaryOptions& options = {});

}  // namespace rondo
