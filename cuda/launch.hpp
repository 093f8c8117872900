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

template <class Real>
struct RoundMemory {
    DevicePointer<Task> tasks;
    DevicePointer<Place> places;
    DevicePointer<model::Car<Real>> cars, spare_cars, cars_before;
    // By slot.
    DevicePointer<OrderedRing<Real>> rings;
    DevicePointer<model::ProbeLog<Real>> logs;
    DevicePointer<model::Census> censuses;
    DevicePointer<model::Notes> notes;
    DevicePointer<model::Pair<Real>*> histories;

    DevicePointer<char> news;
    DevicePointer<unsigned> news_bytes;
};

template <class Real>
void launch_changes(DevicePointer<Change<Real>> changes, int count, const RoundMemory<Real>& memory,
                    const Stream& stream);

template <class Real>
void launch_moves(DevicePointer<HistoryMove<Real>> moves, int count,
                  DevicePointer<model::Pair<Real>*> histories, const Stream& stream);

/// Queues a round of steps and the observations that follow it.
template <class Real>
void launch_round(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream);

/// Such as 75: the kernels run on this architecture and, through PTX, on all later ones.
int oldest_architecture();

}  // namespace rondo::cuda
