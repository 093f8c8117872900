// Thin launchers, so that only .cu files see the kernels.
#pragma once

#include "cuda/layout.hpp"
#include "cuda/resources.hpp"
#include "rondo/model/observation.hpp"

namespace rondo::cuda {

/// Neighbouring tasks that one kernel serves.
struct Launch {
    int kind;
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
    DevicePointer<DeviceRing<Real>> rings;
    DevicePointer<model::Car<Real>> cars, spare_cars, cars_before;
    DevicePointer<model::ProbeLog<Real>> logs;
    DevicePointer<model::Observation> observations;
};

/// Queues a round of steps and the observations that follow it.
template <class Real>
void launch_round(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream);

/// Such as 75: the kernels run on this architecture and, through PTX, on all later ones.
int oldest_architecture();

}  // namespace rondo::cuda
