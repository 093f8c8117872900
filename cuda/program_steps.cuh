// One thread's steps under a law that is a program. Its slots are in the thread's local memory.
#pragma once

#include "cuda/law_steps.cuh"
#include "rondo/model/program_step.hpp"

namespace rondo::cuda {

template <class Real, int Length>
__device__ __attribute__((noinline)) void look_at_run(int kind, const model::Coefficients<Real>& ov,
                                                      const Real* headways, Real* speeds) {
    model::visit<model::Kinds>(kind, [&](auto own) {
        for_cars<Length>(
            [&](int i) { speeds[i] = model::optimal_speed<decltype(own)>(ov, headways[i]); });
    });
}

/// `history` is read only with a delay.
template <class Method, class Real, int Length, class Link, class History>
__device__ __forceinline__ void take_program_steps(const model::RingJob<Real>& job,
                                                   Run<Real, Length>& run, const Link& link,
                                                   StepRange steps, Probe<Method, Real>& probe,
                                                   const GapWatch<Real, Length>& gaps,
                                                   [[maybe_unused]] const History& history) {
    const model::DelayedStep<model::Programmed, Real> law(
        [&](const auto& field) { return field(job); });
    const model::Coefficients<Real> ov = job.ov;
    const auto look = [&ov, kind = job.kind](const Real* headways, Real* speeds) {
        look_at_run<Real, Length>(kind, ov, headways, speeds);
    };
    Real slots[model::slot::count][Length];
    const model::ProgramStep<Real, Length, decltype(look)> drivers(
        law, *job.program, job.program->constants, look, slots);
    if constexpr (model::has_delay<Method>) {
        Unshaken shaker;
        take_delayed_steps(job, run, link, steps, probe, gaps, history(), law, drivers, shaker);
    } else {
        static_assert(static_cast<int>(model::Passed::mean_speed) < channels<Method>);
        const auto listen = [&](model::Passed passed, const auto& of) {
            return hear(run, link, static_cast<Channel>(passed), of);
        };
        auto& cars = run.cars;
#pragma unroll 1
        for (int step = steps.first;; ++step) {
            const Real v_ahead = drivers.begin(cars, listen);
            gaps.look([&](int i) { return cars[i].h; });
            probe.look(step, {v_ahead, cars[0], cars[1]},
                       {drivers.pull(cars[0].v, 0), drivers.pull(cars[1].v, 1)}, job.level);
            if (step >= steps.last) {
                break;
            }
            Real mean_speeds[Length];
            drivers.finish(cars, mean_speeds, listen);
            probe.add_step(mean_speeds[1]);
        }
    }
}

}  // namespace rondo::cuda
