// One thread's steps under the plain law. Only a step that the probe finds worth logging touches
// global memory.
#pragma once

#include "cuda/run.cuh"
#include "rondo/model/method.hpp"

namespace rondo::cuda {

/// Only the probe and the cars that relay begin their step before the relay. The others begin as
/// they are finished, so that few half steps are in registers at a time.
__device__ __forceinline__ constexpr bool begins_early(int car, int last) {
    return car == 1 || car >= last - 1;
}

template <class Kind, class Real, int Length, class Link>
__device__ __forceinline__ void take_plain_steps(const model::RingJob<Real>& job,
                                                 Run<Real, Length>& run, const Link& link,
                                                 StepRange steps, Probe<Kind, Real>& probe,
                                                 const GapWatch<Real, Length>& gaps) {
    using Scheme = model::Scheme<Kind, Real>;
    constexpr int last = Length - 1;
    const Scheme scheme(job.ov, job.a, job.dt, static_cast<Real>(job.exact));
    auto& cars = run.cars;

#pragma unroll 1
    for (int step = steps.first;; ++step) {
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

        gaps.look([&](int i) { return cars[i].h; });
        probe.look(step, {leader.v, cars[0], cars[1]}, {0, halves[1].pull}, job.level);
        if (step >= steps.last) {
            break;
        }

        const model::Relay<Real> relayed =
            hear(run, link, relay_first, relay_second, [&](int i) { return halves[i].relay; });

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
        const Real ahead = hear(run, link, mean_speed, [&](int i) { return moves[i].mean_speed; });
        cars[0] = model::moved(cars[0], moves[0], ahead, job.dt);
        probe.add_step(moves[1].mean_speed);
    }
}

}  // namespace rondo::cuda
