// What one GPU thread does: it steps its run of cars, in registers, and hears from the thread ahead
// through a Link. Only a step that the probe finds worth logging touches global memory.
#pragma once

#include <cuda_runtime.h>

#include "cuda/layout.hpp"
#include "rondo/model/census.hpp"

namespace rondo::cuda {

/// Three times a step a thread passes one or two values back. Each has a channel of its own.
enum Channel : std::uint8_t { headway, speed, relay_first, relay_second, mean_speed, channels };

struct WarpLink {
    int ahead;  ///< lane

    template <class Real>
    __device__ __forceinline__ void offer(Channel /*channel*/, Real /*value*/) const {}
    __device__ __forceinline__ void meet() const {}
    template <class Real>
    [[nodiscard]] __device__ __forceinline__ Real take(Channel /*channel*/, Real value) const {
        return __shfl_sync(0xFFFFFFFFU, value, ahead);
    }
};

/// A channel is written again only after two more barriers, so one barrier an exchange is enough.
template <class Real>
struct BlockLink {
    Real (*edges)[most_block_threads];
    int ahead;  ///< thread

    __device__ __forceinline__ void offer(Channel channel, Real value) const {
        edges[channel][threadIdx.x] = value;
    }
    __device__ __forceinline__ void meet() const { __syncthreads(); }
    [[nodiscard]] __device__ __forceinline__ Real take(Channel channel, Real /*value*/) const {
        return edges[channel][ahead];
    }
};

template <class Real, int Length>
struct Run {
    model::Car<Real> cars[Length];
    /// The last car belongs to the next thread. This one steps it too, but passes on the one
    /// before.
    bool is_short;

    /// Cars first, first + 1, ... of a ring; `first` may lie outside it.
    __device__ __forceinline__ void load(const model::RingJob<Real>& job,
                                         const model::Car<Real>* ring, int first,
                                         bool begins_round) {
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            const model::Car<Real> car = ring[(first + i + job.cars) % job.cars];
            cars[i] = begins_round ? model::at_start_of_round(job, car) : car;
        }
    }

    __device__ __forceinline__ void store(model::Car<Real>* ring, int ring_cars, int first) const {
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            if (first + i < ring_cars && !(is_short && i == Length - 1)) {
                ring[first + i] = cars[i];
            }
        }
    }

    [[nodiscard]] __device__ __forceinline__ Real edge(Real second_last, Real last) const {
        return is_short ? second_last : last;
    }
};

/// Where the run of `thread`, of `threads`, starts. The short runs come last.
template <int Length>
__device__ __forceinline__ int run_start(int ring_cars, int threads, int thread, bool& is_short) {
    const int full_runs = threads - (threads * Length - ring_cars);
    is_short = thread >= full_runs;
    return thread * Length - (is_short ? thread - full_runs : 0);
}

/// The probe before the last step. It is kept in shared memory, or it would cost every thread a
/// dozen registers.
template <class Real>
struct alignas(2 * sizeof(Real)) LastSeen {
    model::Sample<Real> sample;
    Real speed_sum;
};

/// Only the probe and the cars that relay begin their step before the relay. The others begin as
/// they are finished, so that few half steps are in registers at a time.
__device__ __forceinline__ constexpr bool begins_early(int car, int last) {
    return car == 1 || car >= last - 1;
}

/// Steps first_step to last_step - 1 of a round. `log` is null unless this thread holds the probe.
template <class Kind, class Real, int Length, class Link>
__device__ __forceinline__ void advance(const model::RingJob<Real>& job, Run<Real, Length>& run,
                                        const Link& link, int first_step, int last_step,
                                        model::ProbeLog<Real>* log, LastSeen<Real>& seen) {
    using Scheme = model::Scheme<Kind, Real>;
    constexpr int last = Length - 1;
    const Scheme scheme(job.ov, job.a, job.dt, static_cast<Real>(job.exact));
    auto& cars = run.cars;

    int seen_signs = 0;
    Real speed_sum = 0;
    if (log != nullptr && first_step == 0) {
        log->clear();
    } else if (log != nullptr) {
        speed_sum = log->speed_sum;
    }
#pragma unroll 1
    for (int step = first_step;; ++step) {
        model::Car<Real> leader{run.edge(cars[last - 1].h, cars[last].h),
                                run.edge(cars[last - 1].v, cars[last].v)};
        if constexpr (Scheme::reads_leader_headway) {
            link.offer(headway, leader.h);
        }
        link.offer(speed, leader.v);
        link.meet();
        if constexpr (Scheme::reads_leader_headway) {
            leader.h = link.take(headway, leader.h);
        }
        leader.v = link.take(speed, leader.v);

        typename Scheme::Half halves[Length];
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            if (begins_early(i, last)) {
                halves[i] = scheme.begin(cars[i], i == 0 ? leader : cars[i - 1]);
            }
        }

        const model::Sample<Real> sample{leader.v, cars[0], cars[1]};
        const int signs = model::signs<int>(sample, halves[1].pull, job.level);
        if (log != nullptr) {
            if (signs != seen_signs && step != first_step) {
                log->note({{seen.sample, sample}, seen.speed_sum, step - 1}, seen_signs, signs);
            }
            seen = {sample, speed_sum};
        }
        seen_signs = signs;
        if (step >= last_step) {
            break;
        }

        model::Relay<Real> relayed{
            run.edge(halves[last - 1].relay.first, halves[last].relay.first),
            run.edge(halves[last - 1].relay.second, halves[last].relay.second)};
        link.offer(relay_first, relayed.first);
        link.offer(relay_second, relayed.second);
        link.meet();
        relayed = {link.take(relay_first, relayed.first), link.take(relay_second, relayed.second)};

        typename Scheme::Outcome moves[Length];
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            const model::Car<Real> car = cars[i];
            if (!begins_early(i, last)) {
                halves[i] = scheme.begin(car, leader);
            }
            moves[i] =
                scheme.finish(car, halves[i], leader, i == 0 ? relayed : halves[i - 1].relay);
            if (i > 0) {
                cars[i] = model::moved(car, moves[i], moves[i - 1].mean_speed, job.dt);
            }
            leader = car;
        }
        const Real own_speed = run.edge(moves[last - 1].mean_speed, moves[last].mean_speed);
        link.offer(mean_speed, own_speed);
        link.meet();
        cars[0] = model::moved(cars[0], moves[0], link.take(mean_speed, own_speed), job.dt);
        speed_sum += moves[1].mean_speed;
    }
    if (log != nullptr) {
        log->speed_sum = speed_sum;
    }
}

}  // namespace rondo::cuda
