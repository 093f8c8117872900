// The stepping kernels: they hand out cars to threads.
#pragma once

#include "cuda/launch.hpp"
#include "cuda/law_steps.cuh"
#include "cuda/mixed_steps.cuh"
#include "cuda/plain_steps.cuh"
#include "cuda/program_steps.cuh"

namespace rondo::cuda {

/// The threads that launch bounds ask to be resident: as many as ptxas can fit without a spill.
/// With 512 each has 128 registers, and with 384 it has 168.
template <class Kind>
__host__ __device__ constexpr int resident_threads([[maybe_unused]] Path path, int run) {
    constexpr bool switches = Kind::smoothness == model::Smoothness::discontinuous;
    if (model::takes_any_law<Kind>) {
        return model::is_sampled<Kind> || model::runs_program<Kind> ? 256 : 384;
    }
    if (std::is_base_of_v<model::Tanh, Kind> && run > block_run) {
        return 384;
    }
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 1000
    return switches || (path == Path::warp && run > block_run) ? 384 : 512;
#else
    return switches && run >= block_run ? 384 : 512;
#endif
}

/// `log` is null unless this thread holds the probe. `history` is read only with a delay, and
/// `records` only by a method that samples.
template <class Method, class Real, int Length, class Link, class History, class Records>
__device__ __forceinline__ void advance(const model::RingJob<Real>& job, Run<Real, Length>& run,
                                        const Link& link, StepRange steps,
                                        model::ProbeLog<Real>* log, LastSeen<Real>& seen,
                                        const GapWatch<Real, Length>& gaps,
                                        [[maybe_unused]] const History& history,
                                        [[maybe_unused]] const Records& records) {
    Probe<Method, Real> probe(job, log, seen, steps.first);
    [[maybe_unused]] const auto shaker = [&] {
        if constexpr (model::is_sampled<Method>) {
            return Shaken<Real, Length>(job, records());
        } else {
            return Unshaken{};
        }
    };
    if constexpr (model::mixes<Method>) {
        take_mixed_steps(job, run, link, steps, probe, gaps,
                         model::has_delay<Method> ? history() : RunHistory<Real>{}, records());
    } else if constexpr (model::runs_program<Method>) {
        take_program_steps(job, run, link, steps, probe, gaps, history);
    } else if constexpr (model::has_delay<Method>) {
        using Step = model::DelayedStep<typename Method::Law, Real>;
        const Step law([&](const auto& field) { return field(job); });
        auto own = shaker();
        take_delayed_steps(job, run, link, steps, probe, gaps, history(), law,
                           OneByOne<Step, Real, Length, decltype(own)>{law, own}, own);
    } else if constexpr (model::takes_any_law<Method>) {
        take_staged_steps(job, run, link, steps, probe, gaps, shaker());
    } else {
        take_plain_steps(job, run, link, steps, probe, gaps);
    }
    probe.finish();
}

/// Each warp steps one ring, or several small ones, through a whole round.
template <class Kind, class Real, int Length>
__global__ void __launch_bounds__(warp_block_threads,
                                  resident_threads<Kind>(Path::warp, Length) / warp_block_threads)
    warp_kernel(RoundMemory<Real> memory, int task_count) {
    __shared__ LastSeen<Real> seen[warp_block_threads];
    __shared__ Real closest[warp_block_threads];
    const auto warp = static_cast<int>(blockIdx.x * warps_per_block + threadIdx.x / warp_size);
    if (warp >= task_count) {
        return;
    }
    const Task task = memory.tasks[warp];
    const auto lane = static_cast<int>(threadIdx.x % warp_size);
    // Spare lanes must join the shuffles, so they shadow the first lane.
    const bool spare = lane >= task.ring_count * task.threads;
    const int thread = spare ? 0 : lane % task.threads;
    const int first_lane = spare ? 0 : lane - thread;
    const Place place = memory.places[task.first_ring + first_lane / task.threads];
    const model::RingJob<Real> job = memory.rings[place.slot].job;

    Run<Real, Length> run;
    const int first = run_start<Length>(job.cars, task.threads, thread, run.is_short);
    run.load(job, memory.cars + place.first_car, first, true);
    const WarpLink link{first_lane + (thread == 0 ? task.threads : thread) - 1};
    const GapWatch<Real, Length> gaps(job, spare ? 0 : run.own_cars(job.cars, first),
                                      closest[threadIdx.x]);
    advance<Kind>(
        job, run, link, {0, job.steps}, thread == 0 && !spare ? memory.logs + place.slot : nullptr,
        seen[threadIdx.x], gaps,
        [&] {
            return RunHistory<Real>{memory.histories[place.slot], first, job.cars,
                                    spare ? 0 : run.own_cars(job.cars, first)};
        },
        [&] {
            return RunRecords<Real>{memory.records[place.slot], first,
                                    spare ? 0 : run.own_cars(job.cars, first), 0, 0};
        });
    gaps.finish(memory.logs[place.slot]);
    if (!spare) {
        run.store(memory.cars + place.first_car, job.cars, first);
    }
}

/// Each block steps a whole ring, or one tile of a larger one, through these steps of a round.
/// `from` and `to` may be the same array unless there are tiles. Given a RoundMemory, the step
/// function's kernel spills a register.
template <class Kind, class Real, int Length>
__global__ void __launch_bounds__(most_block_threads,
                                  resident_threads<Kind>(Path::block, Length) / most_block_threads)
    block_kernel(const Task* tasks, const Place* places, const OrderedRing<Real>* rings,
                 const model::Car<Real>* from, model::Car<Real>* to, model::ProbeLog<Real>* logs,
                 model::Pair<Real>* const* histories, model::Pair<Real>* const* records,
                 int first_step, int last_step) {
    __shared__ Real edges[channels<Kind>][most_block_threads];
    __shared__ LastSeen<Real> seen;
    __shared__ Real closest[most_block_threads];
    const Task task = tasks[blockIdx.x];
    const Place place = places[task.first_ring];
    const model::RingJob<Real> job = rings[place.slot].job;
    const bool spare = static_cast<int>(threadIdx.x) >= task.threads;
    const int thread = spare ? 0 : static_cast<int>(threadIdx.x);

    Run<Real, Length> run;
    int first = task.tile * tile_cars - tile_halo + thread * Length;
    bool owns_cars = thread * Length >= tile_halo;
    run.is_short = false;
    if (task.tile == whole_ring) {
        first = run_start<Length>(job.cars, task.threads, thread, run.is_short);
        owns_cars = !spare;
    }
    run.load(job, from + place.first_car, first, first_step == 0);
    const BlockLink<Real> link{edges, (thread == 0 ? task.threads : thread) - 1};
    const auto history = [&] {
        const int in_halo = job.cars + task.tile * tile_halo + thread * Length;
        const int count = owns_cars ? run.own_cars(job.cars, first) : spare ? 0 : Length;
        return RunHistory<Real>{histories[place.slot], owns_cars || spare ? first : in_halo,
                                history_columns(job.cars), count};
    };
    const GapWatch<Real, Length> gaps(job, owns_cars ? run.own_cars(job.cars, first) : 0,
                                      closest[threadIdx.x]);
    advance<Kind>(job, run, link, {first_step, last_step < job.steps ? last_step : job.steps},
                  first == 0 && owns_cars ? logs + place.slot : nullptr, seen, gaps, history, [&] {
                      // Other tiles may not have read their halo's pushes yet.
                      const int turn = first_step / tile_steps<Kind> % 2;
                      return RunRecords<Real>{records[place.slot], first,
                                              owns_cars ? run.own_cars(job.cars, first) : 0, turn,
                                              task.tile == whole_ring ? turn : 1 - turn};
                  });
    gaps.finish(logs[place.slot]);
    if (owns_cars) {
        run.store(to + place.first_car, job.cars, first);
    }
}

}  // namespace rondo::cuda
