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
                     warp_block_threads, stream, memory, launch.task_count);
    } else if constexpr (run < longest_run(model::takes_any_law<Kind>)) {
        start_warps<Kind, Real, Choice + 1>(launch, memory, stream);
    }
}

template <class Kind, class Real>
void start_blocks(const Launch& launch, RoundMemory<Real> memory, const Stream& stream) {
    const auto start = [&](model::Car<Real>* to, StepRange steps) {
        if (model::has_delay<Kind> && launch.path == Path::tiles) {
            start_kernel(halo_kernel<Real>, launch.task_count, tile_halo, stream, memory);
        }
        start_kernel(launch.run == block_run ? block_kernel<Kind, Real, block_run>
                                             : block_kernel<Kind, Real, spread_block_run>,
                     launch.task_count, launch.block_threads, stream, memory.tasks, memory.places,
                     memory.rings, memory.cars, to, memory.logs, memory.histories, memory.records,
                     steps.first, steps.last);
    };
    if (launch.path == Path::block) {
        return start(memory.cars, {0, launch.steps});
    }
    constexpr int steps = tile_steps<Kind>;
    // In pairs, so that the cars end where they began; a launch past the last step only copies.
    for (int step = 0; step < ceil_div(launch.steps, 2 * steps) * 2 * steps; step += steps) {
        start(memory.spare_cars, {step, step + steps});
        std::swap(memory.cars, memory.spare_cars);
    }
}

template <class Kind, class Real>
void start_round(const Launch& launch, RoundMemory<Real> memory, const Stream& stream) {
    memory.tasks += launch.first_task;
    const Place* places = memory.places + launch.first_ring;
    const int rings = launch.ring_count;
    const int ring_blocks = ceil_div(rings, warps_per_block);
    if constexpr (Kind::smoothness == model::Smoothness::discontinuous) {
        start_kernel(keep_kernel<Real>, ring_blocks, warp_block_threads, stream, memory, places,
                     rings);
    }
    launch.path == Path::warp ? start_warps<Kind>(launch, memory, stream)
                              : start_blocks<Kind>(launch, memory, stream);
    if constexpr (model::is_sampled<Kind>) {
        start_kernel(samples_kernel<Real>, ring_blocks, warp_block_threads, stream, memory, places,
                     rings);
    }
    start_kernel(census_kernel<Real>, ring_blocks, warp_block_threads, stream, memory, places,
                 rings);
    start_kernel(digest_kernel<model::Observed<Kind>, Real>, ceil_div(rings, warp_size), warp_size,
                 stream, memory, places, rings);
}

template <class Real>
void Launcher<Real>::round(const Launch& launch) const {
    model::visit_method(launch.method,
                        [&](auto kind) { start_round<decltype(kind)>(launch, memory, stream); });
}

template <class Real>
void Launcher<Real>::changes(DevicePointer<Change<Real>> changes, int count) const {
    start_kernel(order_kernel<Real>, ceil_div(count, warp_size), warp_size, stream, memory,
                 changes.address, count);
}

template <class Real>
void Launcher<Real>::moves(DevicePointer<HistoryMove<Real>> moves, int count,
                           model::Pair<Real>** places) const {
    start_kernel(move_kernel<Real>, count, warp_block_threads, stream, moves.address, places,
                 memory.rings);
}

}  // namespace rondo::cuda
