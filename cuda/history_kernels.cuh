// The kernels that look after the histories of drivers with a delay. A block a ring, or a tile.
#pragma once

#include <cuda_runtime.h>

#include "cuda/launch.hpp"
#include "cuda/layout.hpp"

namespace rondo::cuda {

/// Puts the rows in order too.
template <class Real>
__global__ void __launch_bounds__(warp_block_threads, 1)
    move_kernel(const HistoryMove<Real>* moves, model::Pair<Real>** places,
                OrderedRing<Real>* rings) {
    const auto [from, to, columns, slot, has_turned] = moves[blockIdx.x];
    const int oldest_row = has_turned ? rings[slot].job.oldest_row : 0;
    for (auto n = static_cast<int>(threadIdx.x); n < columns; n += warp_block_threads) {
        model::Column<Real>{to.rows + n, to.stride, to.depth}.resample(
            {from.rows + n, from.stride, from.depth, oldest_row});
    }
    __syncthreads();
    if (threadIdx.x == 0) {
        places[slot] = to.rows;
        if (to.depth > 0) {  // which that of records is not
            rings[slot].job.oldest_row = 0;
        }
    }
}

/// Before each launch, a tile gets its own copy of its halo's history.
template <class Real>
__global__ void __launch_bounds__(tile_halo, 1) halo_kernel(RoundMemory<Real> memory) {
    const Task task = memory.tasks[blockIdx.x];
    const Slot slot = memory.places[task.first_ring].slot;
    const model::RingJob<Real>& job = memory.rings[slot].job;
    const auto place = static_cast<int>(threadIdx.x);
    const int from = (task.tile * tile_cars - tile_halo + place + job.cars) % job.cars;
    const int to = job.cars + task.tile * tile_halo + place;
    for (std::ptrdiff_t row = 0; row <= job.depth; ++row) {
        model::Pair<Real>* own =
            memory.histories[slot] + row * history_columns(job.cars) * job.layers;
        for (int layer = 0; layer < job.layers; ++layer) {
            own[to * job.layers + layer] = own[from * job.layers + layer];
        }
    }
}

}  // namespace rondo::cuda
