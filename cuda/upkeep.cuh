// The kernels that run before and after a round's steps: they take orders, keep the notes, and
// gather the news.
#pragma once

#include <cuda_runtime.h>

#include "cuda/launch.hpp"
#include "cuda/run.cuh"
#include "rondo/model/census.hpp"

namespace rondo::cuda {

static_assert(model::census_parts == warp_size);

/// A thread a change.
template <class Real>
__global__ void __launch_bounds__(warp_size)
    order_kernel(RoundMemory<Real> memory, const Change<Real>* changes, int change_count) {
    if (const auto i = static_cast<int>(blockIdx.x * warp_size + threadIdx.x); i < change_count) {
        // A new history's is set when it moves in.
        const int oldest_row = memory.rings[changes[i].slot].job.oldest_row;
        memory.rings[changes[i].slot] = changes[i].ring;
        memory.rings[changes[i].slot].job.oldest_row = oldest_row;
        memory.logs[changes[i].slot].closest = static_cast<Real>(HUGE_VAL);
        model::Notes& notes = memory.notes[changes[i].slot];
        notes.begin(changes[i].forget);
        memory.rings[changes[i].slot].job.leg_steps = notes.observation().steps;
    }
}

/// A lane's part of copying one ring's cars.
template <class Real>
__device__ __forceinline__ void copy_ring(Place place, int cars, const model::Car<Real>* from,
                                          model::Car<Real>* to) {
    for (auto n = static_cast<int>(threadIdx.x % warp_size); n < cars; n += warp_size) {
        to[place.first_car + n] = from[place.first_car + n];
    }
}

/// Keeps the cars of the rings whose round may have to be undone. A warp a ring.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    keep_kernel(RoundMemory<Real> memory, const Place* places, int ring_count) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp < ring_count && memory.rings[places[warp].slot].job.exact) {
        copy_ring(places[warp], memory.rings[places[warp].slot].job.cars, memory.cars,
                  memory.cars_before);
    }
}

/// Of a structure of doubles, in the order of model::in_parts.
template <class Part>
__device__ __forceinline__ Part merged_over_warp(Part part) {
    struct Numbers {
        double values[sizeof(Part) / sizeof(double)];
    };
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    for (int distance = warp_size / 2; distance > 0; distance /= 2) {
        auto other = model::bit_cast<Numbers>(part);
#pragma unroll
        for (double& value : other.values) {
            RONDO_NAME_EXCHANGE(distance);
            value = __shfl_sync(0xFFFFFFFFU, value, lane ^ distance);
        }
        part = model::merged(part, model::bit_cast<Part>(other));
    }
    return part;
}

/// A warp a ring.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    samples_kernel(RoundMemory<Real> memory, const Place* places, int ring_count) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp >= ring_count || memory.rings[places[warp].slot].job.sampling.every == 0) {
        return;
    }
    const Slot slot = places[warp].slot;
    const model::RingJob<Real>& job = memory.rings[slot].job;
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    const model::Samples samples =
        merged_over_warp(model::samples_part(job, memory.records[slot], lane));
    if (lane == 0) {
        memory.notes[slot].add_samples(job, samples);
    }
}

/// A warp a ring.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    census_kernel(RoundMemory<Real> memory, const Place* places, int ring_count) {
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp >= ring_count) {
        return;
    }
    const Place place = places[warp];
    const model::RingJob<Real> job = memory.rings[place.slot].job;
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    const model::Census c =
        merged_over_warp(model::census_part(job, memory.cars + place.first_car, lane));
    if (lane == 0) {
        memory.censuses[place.slot] = model::completed(job, memory.cars + place.first_car, c);
    }
    if (job.exact && !c.is_finite()) {
        copy_ring(place, job.cars, memory.cars_before, memory.cars);
    } else if (lane == 0) {
        model::restore_length(job, c, memory.cars + place.first_car);
    }
}

/// A thread a ring. Reports are packed into `news` in whatever order their threads come.
template <class Kind, class Real>
__global__ void __launch_bounds__(warp_size, 1)
    digest_kernel(RoundMemory<Real> memory, const Place* places, int ring_count) {
    const auto i = static_cast<int>(blockIdx.x * warp_size + threadIdx.x);
    if (i >= ring_count) {
        return;
    }
    const Slot slot = places[i].slot;
    OrderedRing<Real>& ring = memory.rings[slot];
    model::Notes& own = memory.notes[slot];
    const bool has_news =
        own.add<Kind>(ring.job, ring.alarm, ring.lap, memory.censuses[slot], memory.logs[slot]);
    memory.logs[slot].closest = static_cast<Real>(HUGE_VAL);
    ring.job.leg_steps = own.observation().steps;
    ring.job.oldest_row = ring.job.depth > 0 ? ring.job.oldest_row_at(ring.job.steps) : 0;
    if (!has_news) {
        return;
    }
    const bool has_samples = ring.job.sampling.every > 0;
    const int front_count = own.observation().front_count;
    auto* packed = reinterpret_cast<PackedReport*>(
        memory.news +
        atomicAdd(memory.news_bytes, PackedReport::bytes_with(front_count, has_samples)));
    packed->observation = own.observation();
    packed->slot = slot;
    packed->has_samples = has_samples;
    auto* fronts = reinterpret_cast<model::Front*>(packed + 1);
    for (int front = 0; front < front_count; ++front) {
        fronts[front] = own.fronts()[front];
    }
    if (has_samples) {
        *reinterpret_cast<model::Samples*>(fronts + front_count) = own.samples();
    }
}

}  // namespace rondo::cuda
