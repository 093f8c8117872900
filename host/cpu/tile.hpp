// A tile is the CPU's unit of work: rows of cars, one SIMD vector wide. Each lane holds a run of
// neighbouring cars. A ring takes one lane or, if it is large or alone, several side by side; rows
// past its last car repeat its first ones.
#pragma once

#include <cstddef>

#include "rondo/model/notes.hpp"
#include "rondo/model/scheme.hpp"

namespace rondo::cpu {

inline constexpr int max_lanes = 16;
inline constexpr std::size_t tile_alignment = 64;

template <class Real>
struct TileRing {
    const model::RingJob<Real>* job;
    const model::Alarm* alarm;
    double lap;
    model::Car<Real>* cars;
    model::Notes* notes;
};

/// The rings share their method, their table if any, and their number of steps.
template <class Real>
struct Tile {
    int method;
    int rows;  ///< at least 2
    int ring_count;
    TileRing<Real> rings[max_lanes];
    Real* scratch;                ///< aligned, of scratch_size(rows)
    model::ProbeLog<Real>* logs;  ///< one for each ring
};

/// The kernel reads this many rows past the last, and ignores them.
inline constexpr int spare_rows = 1;

constexpr std::size_t scratch_size(int rows) {
    return static_cast<std::size_t>(model::step_reach + rows + spare_rows) * 2 * max_lanes;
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
