// Thin launchers, so that only .cu files see the kernels.
#pragma once

#include "cuda/layout.hpp"
#include "cuda/messages.hpp"
#include "cuda/resources.hpp"

namespace rondo::cuda {

/// Neighbouring tasks that one kernel serves.
struct Launch {
    int method;
    Path path;
    int run;
    int block_threads;
    int steps;  ///< the most that any of its rings takes
    int first_task, task_count;
    int first_ring, ring_count;
};

/// Addresses on the device.
template <class Real>
struct RoundMemory {
    const Task* tasks;
    const Place* places;
    model::Car<Real>*cars, *spare_cars, *cars_before;
    // By slot.
    OrderedRing<Real>* rings;
    model::ProbeLog<Real>* logs;
    model::Census* censuses;
    model::Notes* notes;
    model::Pair<Real>**histories, **records;

    char* news;
    unsigned* news_bytes;
};

/// Each queues its kernels on the stream.
template <class Real>
struct Launcher {
    RoundMemory<Real> memory;
    const Stream& stream;

    void changes(DevicePointer<Change<Real>> changes, int count) const;
    /// `places` says on the device, by slot, where each then is.
    void moves(DevicePointer<HistoryMove<Real>> moves, int count, model::Pair<Real>** places) const;
    /// A round of steps, and the observations that follow it.
    void round(const Launch& launch) const;
};

/// Such as 75: the kernels run on this architecture and, through PTX, on all later ones.
int oldest_architecture();

}  // namespace rondo::cuda
