// A tile is the CPU's unit of work: rows of cars, one SIMD vector wide. Each lane holds a run of
// neighbouring cars. A ring takes one lane or, if it is large or alone, several side by side; rows
// past its last car repeat its first ones.
#pragma once

#include <cstddef>

#include "rondo/model/method.hpp"
#include "rondo/model/notes.hpp"

namespace rondo::cpu {

inline constexpr int max_lanes = 16;
inline constexpr std::size_t tile_alignment = 64;

template <class Real>
struct TileRing {
    const model::RingJob<Real>* job;
    const model::Alarm* alarm;
    double lap;
    model::Car<Real>* cars;
    model::Pair<Real>* history;  ///< a row of all cars, then the next
    int oldest_row;              ///< they go round, so that a round touches no more than it needs
    model::Notes* notes;
};

/// The rings share their method, kind, depth, number of steps, table if any, and the shape of their
/// program.
template <class Real>
struct Tile {
    int method;
    int rows;  ///< at least 2
    int ring_count;
    TileRing<Real> rings[max_lanes];
    Real* scratch;                ///< aligned, of scratch_size()
    model::ProbeLog<Real>* logs;  ///< one for each ring
};

/// The kernel reads this many rows past the last, and ignores them.
inline constexpr int spare_rows = 1;

/// The layers of the history's rows that a round reads. Each of its steps replaces the oldest row.
template <class Real>
RONDO_SHARED int history_planes(const model::RingJob<Real>& job) {
    return job.depth > 0 ? ((job.steps < job.depth ? job.steps : job.depth) + 1) * job.layers : 0;
}

/// For the cars, and as much again for each of those.
constexpr std::size_t scratch_size(int rows, int planes) {
    return static_cast<std::size_t>(model::longest_reach + rows + spare_rows) * 2 * max_lanes *
           (planes + 1);
}

template <class Real>
struct Kernel {
    int lanes;
    /// Advances the rings by a round and observes them. Sets a bit for each that has news.
    unsigned (*run)(const Tile<Real>&);
};

/// kernel.cpp, as compiled for one instruction set.
struct KernelSet {
    Kernel<double> float64;
    Kernel<float> float32;
};

}  // namespace rondo::cpu
