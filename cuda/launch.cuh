// The launchers' source. Each precision instantiates it in a file of its own, to build in parallel.
#pragma once

#include <utility>

#include "cuda/history_kernels.cuh"
#include "cuda/kernels.cuh"
#include "cuda/launch.hpp"
#include "cuda/upkeep.cuh"

namespace rondo::cuda {

template <class... Parameters, class... Arguments>
void start_kernel(void (*kernel)(Parameters...), int blocks, int threads, const Stream& stream,
                  Arguments... arguments) {
    cudaLaunchConfig_t config{};
    config.gridDim = dim3(static_cast<unsigned>(blocks));
    config.blockDim = dim3(static_cast<unsigned>(threads));
    config.stream = stream.handle();
    RONDO_CUDA(cudaLaunchKernelEx(&config, kernel, arguments...));
}

template <class Kind, class Real, std::size_t Choice = 0>
void start_warps(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream) {
    constexpr int run = warp_runs[Choice];
    if (launch.run == run) {
        start_kernel(warp_kernel<Kind, Real, run>, ceil_div(launch.task_count, warps_per_block),
                     warp_block_threads, stream, memory.tasks.address + launch.first_task,
                     launch.task_count, memory.places.address, memory.rings.address,
                     memory.cars.address, memory.logs.address, memory.histories.address);
    } else if constexpr (run < longest_run(model::takes_any_law<Kind>)) {
        start_warps<Kind, Real, Choice + 1>(launch, memory, stream);
    }
}

template <class Kind, class Real>
void start_blocks(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream) {
    const auto start = [&](auto from, auto to, int first_step, int steps) {
        if (model::has_delay<Kind> && launch.path == Path::tiles) {
            start_kernel(halo_kernel<Real>, launch.task_count, tile_halo, stream,
                         memory.tasks.address + launch.first_task, memory.places.address,
                         memory.rings.address, memory.histories.address);
        }
        start_kernel(block_kernel<Kind, Real>, launch.task_count, launch.block_threads, stream,
                     memory.tasks.address + launch.first_task, memory.places.address,
                     memory.rings.address, from.address, to.address, memory.logs.address,
                     memory.histories.address, first_step, first_step + steps);
    };
    if (launch.path == Path::block) {
        start(memory.cars, memory.cars, 0, launch.steps);
        return;
    }
    constexpr int steps = tile_steps<Kind>;
    // In pairs, so that the cars end where they began; a launch past the last step only copies.
    for (int step = 0; step < launch.steps; step += 2 * steps) {
        start(memory.cars, memory.spare_cars, step, steps);
        start(memory.spare_cars, memory.cars, step + steps, steps);
    }
}

template <class Kind, class Real>
void start_round(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream) {
    const Place* places = memory.places.address + launch.first_ring;
    const int ring_blocks = ceil_div(launch.ring_count, warps_per_block);
    if constexpr (Kind::smoothness == model::Smoothness::discontinuous) {
        start_kernel(keep_kernel<Real>, ring_blocks, warp_block_threads, stream, places,
                     launch.ring_count, memory.rings.address, memory.cars.address,
                     memory.cars_before.address);
    }
    if (launch.path == Path::warp) {
        start_warps<Kind>(launch, memory, stream);
    } else {
        start_blocks<Kind>(launch, memory, stream);
    }
    if constexpr (model::has_delay<Kind>) {
        start_kernel(unwind_kernel<Real>, launch.ring_count, warp_block_threads, stream, places,
                     memory.rings.address, memory.histories.address);
    }
    start_kernel(census_kernel<Real>, ring_blocks, warp_block_threads, stream, places,
                 launch.ring_count, memory.rings.address, memory.cars.address,
                 memory.cars_before.address, memory.censuses.address);
    start_kernel(digest_kernel<model::Observed<Kind>, Real>, ceil_div(launch.ring_count, warp_size),
                 warp_size, stream, places, launch.ring_count, memory.rings.address,
                 memory.censuses.address, memory.logs.address, memory.notes.address,
                 memory.news.address, memory.news_bytes.address);
}

template <class Real>
void launch_round(const Launch& launch, const RoundMemory<Real>& memory, const Stream& stream) {
    model::visit_method(launch.method,
                        [&](auto kind) { start_round<decltype(kind)>(launch, memory, stream); });
}

template <class Real>
void launch_changes(DevicePointer<Change<Real>> changes, int count, const RoundMemory<Real>& memory,
                    const Stream& stream) {
    start_kernel(order_kernel<Real>, ceil_div(count, warp_size), warp_size, stream, changes.address,
                 count, memory.rings.address, memory.notes.address);
}

template <class Real>
void launch_moves(DevicePointer<HistoryMove<Real>> moves, int count,
                  DevicePointer<model::Pair<Real>*> histories, const Stream& stream) {
    start_kernel(move_kernel<Real>, count, warp_block_threads, stream, moves.address,
                 histories.address);
}

}  // namespace rondo::cuda
