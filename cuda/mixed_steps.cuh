// One thread's steps among unlike drivers. Its cars are in its local memory.
#pragma once

#include "cuda/law_steps.cuh"
#include "rondo/model/mixed_step.hpp"

namespace rondo::cuda {

/// The Run of a MixedStep.
template <class Real, int Length, class Link>
struct MixedRun {
    using Own = model::MixedCar<Real>;

    const model::RingJob<Real>& job;
    const Run<Real, Length>& run;
    const Link& link;
    RunHistory<Real> history;
    int oldest;  ///< the row of the history that the next step replaces
    Own cars[Length];

    template <class Work>
    __device__ __forceinline__ void each(const Work& work) {
#pragma unroll 1
        for (int i = 0; i < Length; ++i) {
            work(cars[i], i);
        }
    }

    template <class Of, class Work>
    __device__ __forceinline__ void hear(model::Passed passed, const Of& of, const Work& work) {
        Real ahead =
            cuda::hear(run, link, static_cast<Channel>(passed), [&](int i) { return of(cars[i]); });
        each([&](Own& car, int /*i*/) {
            work(car, ahead);
            ahead = of(car);
        });
    }

    __device__ __forceinline__ void accelerate() {
        accelerate_all(*job.program, job.kind, job.ov, cars);
    }

    __device__ __forceinline__ void recall(int i, Real first,
                                           Real (&into)[2][model::recalled_moments]) const {
        for_cars<model::recalled_moments>([&](int k) {
            const int moment = static_cast<int>(first) + k;
            const int age = oldest + (moment + 1) / 2;
            const Row row =
                i < history.count
                    ? history.template row<Row>(age > job.depth ? age - job.depth - 1 : age)[i]
                    : Row{};
            into[0][k] = moment % 2 == 0 ? row.headways.second : row.headways.first;
            into[1][k] = moment % 2 == 0 ? row.dv.second : row.dv.first;
        });
    }

    __device__ __forceinline__ void remember(int i, model::Pair<Real> headways,
                                             model::Pair<Real> dv) const {
        if (i < history.count) {
            history.template row<Row>(oldest)[i] = {headways, dv};
        }
    }

    struct Row {
        model::Pair<Real> headways, dv;
    };

    static __device__ __attribute__((noinline)) void look_at(int kind, model::Coefficients<Real> ov,
                                                             Own* const* own, const Real* headways,
                                                             Real* speeds) {
#pragma unroll 1
        for (int i = 0; i < Length; ++i) {
            speeds[i] = model::visit<model::Kinds>(kind, [&](auto its) {
                if constexpr (!model::HasBins<decltype(its)>) {  // which all cars share
                    model::take_coefficients(*own[i], ov);
                }
                return model::optimal_speed<decltype(its)>(ov, headways[i]);
            });
        }
    }

    static __device__ __forceinline__ void accelerate_all(const model::LawProgram<Real>& program,
                                                          int kind,
                                                          const model::Coefficients<Real>& ov,
                                                          Own* first) {
        model::accelerate_mixed<Length>(program, first, Length,
                                        [&](Own* const* own, const Real* headways, Real* speeds) {
                                            look_at(kind, ov, own, headways, speeds);
                                        });
    }
};

template <class Method, class Real, int Length, class Link>
__device__ __forceinline__ void take_mixed_steps(const model::RingJob<Real>& job,
                                                 Run<Real, Length>& run, const Link& link,
                                                 StepRange steps, Probe<Method, Real>& probe,
                                                 const GapWatch<Real, Length>& gaps,
                                                 const RunHistory<Real>& history,
                                                 const RunRecords<Real>& records) {
    using Mixed = MixedRun<Real, Length, Link>;
    Mixed mixed{
        job, run, link, history, model::has_delay<Method> ? job.oldest_row_at(steps.first) : 0, {}};
    auto& cars = mixed.cars;
    Real kicks[Length];
    for_cars<Length>([&](int i) {
        const model::CarRecord<Real>& record = records.of(job, i);
        cars[i].traits = reinterpret_cast<const Real*>(&record + 1);
        cars[i].h = run.cars[i].h;
        cars[i].v = run.cars[i].v;
        cars[i].push = record.pushes[records.turn];
        kicks[i] = record.kicks;
    });
    const model::MixedStep<Real, model::has_delay<Method>, Mixed> stepper(
        mixed, job.dt, job.least_gap, job.too_close);
    stepper.prepare(job.depth);
    Normals normals[Length];
#pragma unroll 1
    for (int step = steps.first;; ++step) {
        stepper.begin();
        gaps.look([&](int i) { return cars[i].gap(); });
        probe.look(step, {cars[0].leader_v, {cars[0].h, cars[0].v}, {cars[1].h, cars[1].v}},
                   {stepper.acceleration(cars[0]), stepper.acceleration(cars[1])}, job.level);
        if (step >= steps.last) {
            break;
        }
        if (job.is_noisy) {
            mixed.each([&](auto& car, int i) {
                stepper.shake(car,
                              normals[i].next(job, records.car(job, i), step, step == steps.first));
            });
        }
        stepper.finish();
        mixed.each([&](const auto& car, int i) {
            records.sample(job, step, i, {car.h, car.v}, car.own, car.leader, car.kick, kicks[i]);
        });
        mixed.oldest = mixed.oldest == job.depth ? 0 : mixed.oldest + 1;
        probe.add_step(cars[1].own.mean);
    }
    for_cars<Length>([&](int i) {
        run.cars[i] = {cars[i].h, cars[i].v};
        records.keep(job, i, cars[i].push, kicks[i]);
    });
}

}  // namespace rondo::cuda
