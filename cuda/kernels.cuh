// The kernels: they hand out cars to threads, and reduce the outcome to observations.
// Their launch bounds ask for one resident block only, or ptxas would spill to fit more.
#pragma once

#include "cuda/run.cuh"
#include "rondo/model/survey.hpp"

namespace rondo::cuda {

/// Each warp steps one ring, or several small ones, through a whole round.
template <class Kind, class Real, int Length>
__global__ void __launch_bounds__(warp_block_threads, 1)
    warp_kernel(const Task* tasks, int task_count, const DeviceRing<Real>* rings,
                model::Car<Real>* cars, model::ProbeLog<Real>* logs) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp >= task_count) {
        return;
    }
    const Task task = tasks[warp];
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    // Spare lanes must join the shuffles, so they shadow the first lane.
    const bool spare = lane >= task.ring_count * task.threads;
    const int thread = spare ? 0 : lane % task.threads;
    const int first_lane = spare ? 0 : lane - thread;
    const DeviceRing<Real> ring = rings[task.first_ring + first_lane / task.threads];

    Run<Real, Length> run;
    const int first = run_start<Length>(ring.job.cars, task.threads, thread, run.is_short);
    run.load(cars + ring.first_car, ring.job.cars, first);
    const WarpLink link{first_lane + (thread == 0 ? task.threads : thread) - 1};
    advance<Kind>(ring.job, run, link, 0, ring.job.steps,
                  thread == 0 && !spare ? logs + ring.slot : nullptr);
    if (!spare) {
        run.store(cars + ring.first_car, ring.job.cars, first);
    }
}

/// Each block steps a whole ring, or one tile of a larger one, through these steps of a round.
/// `from` and `to` may be the same array unless there are tiles.
template <class Kind, class Real>
__global__ void __launch_bounds__(most_block_threads, 1)
    block_kernel(const Task* tasks, const DeviceRing<Real>* rings, const model::Car<Real>* from,
                 model::Car<Real>* to, model::ProbeLog<Real>* logs, int first_step, int last_step) {
    __shared__ Real edges[channels][most_block_threads];
    const Task task = tasks[blockIdx.x];
    const DeviceRing<Real> ring = rings[task.first_ring];
    const bool spare = static_cast<int>(threadIdx.x) >= task.threads;
    const int thread = spare ? 0 : static_cast<int>(threadIdx.x);

    Run<Real, block_run> run;
    int first = task.tile * tile_cars - tile_halo + thread * block_run;
    bool owns_cars = thread * block_run >= tile_halo;
    run.is_short = false;
    if (task.tile == whole_ring) {
        first = run_start<block_run>(ring.job.cars, task.threads, thread, run.is_short);
        owns_cars = !spare;
    }
    run.load(from + ring.first_car, ring.job.cars, first);
    const BlockLink<Real> link{edges, (thread == 0 ? task.threads : thread) - 1};
    advance<Kind>(ring.job, run, link, first_step,
                  last_step < ring.job.steps ? last_step : ring.job.steps,
                  first == 0 && owns_cars ? logs + ring.slot : nullptr);
    if (owns_cars) {
        run.store(to + ring.first_car, ring.job.cars, first);
    }
}

/// A lane's part of copying one ring's cars.
template <class Real>
__device__ __forceinline__ void copy_ring(const DeviceRing<Real>& ring, int lane,
                                          const model::Car<Real>* from, model::Car<Real>* to) {
    for (int n = lane; n < ring.job.cars; n += warp_size) {
        to[ring.first_car + n] = from[ring.first_car + n];
    }
}

/// Keeps the cars of the rings whose round may have to be undone. A warp a ring.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    keep_kernel(const DeviceRing<Real>* rings, int ring_count, const model::Car<Real>* cars,
                model::Car<Real>* cars_before) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp < ring_count && rings[warp].job.exact) {
        copy_ring(rings[warp], static_cast<int>(threadIdx.x % warp_size), cars, cars_before);
    }
}

/// A warp a ring.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    census_kernel(const DeviceRing<Real>* rings, int ring_count, model::Car<Real>* cars,
                  const model::Car<Real>* cars_before, model::Observation* observations) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp >= ring_count) {
        return;
    }
    const DeviceRing<Real> ring = rings[warp];
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    model::Census c = model::take_census(ring.job, cars + ring.first_car, lane, warp_size);
    for (int distance = warp_size / 2; distance > 0; distance /= 2) {
        const auto other = [&](double value) {
            return __shfl_sync(0xFFFFFFFFU, value, lane ^ distance);
        };
        c = model::merged(
            c, {other(c.h_min), other(c.h_max), other(c.v_min), other(c.v_max), other(c.aim_min),
                other(c.aim_max), other(c.excess_length), other(c.speed_sum)});
    }
    if (lane == 0) {
        observations[ring.slot].census = c;
    }
    if (ring.job.exact && !c.is_finite()) {
        copy_ring(ring, lane, cars_before, cars);
    } else if (lane == 0) {
        model::restore_length(ring.job, c, cars + ring.first_car);
    }
}

/// A thread a ring.
template <class Kind, class Real>
__global__ void __launch_bounds__(warp_size)
    digest_kernel(const DeviceRing<Real>* rings, int ring_count, const model::ProbeLog<Real>* logs,
                  model::Observation* observations) {
    if (const auto i = static_cast<int>(blockIdx.x * warp_size + threadIdx.x); i < ring_count) {
        model::digest<Kind>(rings[i].job, logs[rings[i].slot], observations[rings[i].slot]);
    }
}

}  // namespace rondo::cuda
