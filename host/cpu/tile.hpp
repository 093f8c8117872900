// A tile is the CPU's unit of work: rows of cars, one SIMD vector wide. Each lane holds a run of
// neighbouring cars. A ring takes one lane or, if it is large or alone, several side by side; rows
// past its last car repeat its first ones.
#pragma once

#include <cstddef>

#include "cpu/link.hpp"
#include "rondo/model/method.hpp"
#include "rondo/model/mixed_step.hpp"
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
    model::Notes* notes;
    model::Pair<Real>* records;
};

/// The rings share their method, kind, depth, steps, table if any, the shape of their program, and
/// which steps they sample and draw noise in.
template <class Real>
struct Tile {
    int method;
    int rows;  ///< at least 2
    int ring_count;
    TileRing<Real> rings[max_lanes];
    Real* scratch;                ///< aligned, of scratch_size()
    model::ProbeLog<Real>* logs;  ///< one for each ring
    Real* closest;                ///< for ProbeLog::closest: one for each ring, or each part
    Link* link = nullptr;         ///< unless it is null, the tile is this part of its one ring
    int part = 0;
};

/// The kernel reads this many rows past the last, and ignores them.
inline constexpr int spare_rows = 1;

/// The layers of the history's rows that a round reads. Each of its steps replaces the oldest row,
/// but unlike drivers may read any.
template <class Real>
RONDO_SHARED int history_planes(const model::RingJob<Real>& job) {
    const int rows = job.steps < job.depth && !job.is_mixed ? job.steps : job.depth;
    return job.depth > 0 ? (rows + 1) * job.layers : 0;
}

/// As many planes again hold what the methods that sample keep of each car, at most.
template <class Real>
constexpr int working_planes(const model::RingJob<Real>& job) {
    constexpr int of_noise = 10,
                  of_mixed_car = sizeof(model::MixedCar<float>) / (2 * sizeof(float)) + 1;
    return job.record_pairs == 0 ? 0
                                 : job.record_pairs + of_noise + (job.is_mixed ? of_mixed_car : 0);
}

/// For the cars, and as much again for each of those.
constexpr std::size_t scratch_size(int rows, int planes) {
    return static_cast<std::size_t>(model::longest_reach + rows + spare_rows) * 2 * max_lanes *
           (planes + 1);
}

template <class Real>
struct Kernel {
    int lanes;
    void (*step)(const Tile<Real>&);  ///< through a round
    /// After that, once for all parts. Sets a bit for each ring that has news.
    unsigned (*observe)(const Tile<Real>&);
};

/// kernel.cpp, as compiled for one instruction set.
struct KernelSet {
    Kernel<double> float64;
    Kernel<float> float32;
};

}  // namespace rondo::cpu
