// One thread's steps under any law. The kind of V is chosen inside the step, so one kernel serves
// them all.
#pragma once

#include "cuda/records.cuh"
#include "cuda/run.cuh"
#include "rondo/model/delayed_step.hpp"

namespace rondo::cuda {

using model::for_cars;

/// From the headways to all that the law makes of them.
template <class Law, class Real, int Length>
__device__ __forceinline__ void look(const model::RingJob<Real>& job,
                                     const model::Driving<Law, Real>& law,
                                     model::Sights<Real> (&sights)[Length]) {
    if constexpr (model::InOvFamily<Law>) {
        model::visit<model::Kinds>(job.kind, [&](auto kind) {
            for_cars<Length>([&](int i) {
                const model::Pair<Real> h = sights[i].headways;
                sights[i].speeds = model::optimal_speeds<decltype(kind)>(job.ov, h.first, h.second);
            });
        });
    }
    for_cars<Length>([&](int i) { sights[i].over_gaps = law.over_gaps(sights[i].headways); });
}

/// `Shaker` is Shaken or Unshaken.
template <class Method, class Real, int Length, class Link, class Shaker>
__device__ __forceinline__ void take_staged_steps(const model::RingJob<Real>& job,
                                                  Run<Real, Length>& run, const Link& link,
                                                  StepRange steps, Probe<Method, Real>& probe,
                                                  const GapWatch<Real, Length>& gaps,
                                                  Shaker shaker) {
    using Step = model::StagedStep<typename Method::Law, Real>;
    const Step law([&](const auto& field) { return field(job); });
    auto& cars = run.cars;
    model::Sights<Real> sights[Length]{};

#pragma unroll 1
    for (int step = steps.first;; ++step) {
        model::HalfStep<Real> halves[Length];
        const Real v = hear(run, link, speed, [&](int i) { return cars[i].v; });
        const auto leader_v = [&](int i) { return i == 0 ? v : cars[i - 1].v; };
        for_cars<Length>(
            [&](int i) { sights[i].headways = law.early_headways(cars[i], leader_v(i)); });
        look(job, law, sights);
        if (step < steps.last) {
            shaker.begin_step(step, step == steps.first);
        }
        for_cars<Length>(
            [&](int i) { law.first(cars[i], halves[i], sights[i], leader_v(i), shaker.push(i)); });
        gaps.look([&](int i) { return cars[i].h; });
        probe.look(step, {v, cars[0], cars[1]},
                   {law.rk4.allowed(cars[0].v, halves[0].pull),
                    law.rk4.allowed(cars[1].v, halves[1].pull)},
                   job.level);
        if (step >= steps.last) {
            break;
        }

        model::Relay<Real> relayed{};
        const auto relay = [&](int i) { return i == 0 ? relayed : halves[i - 1].relay; };
        relayed.first = hear(run, link, relay_first, [&](int i) { return halves[i].relay.first; });
        for_cars<Length>([&](int i) {
            law.second(cars[i], halves[i], sights[i],
                       i == 0 ? relayed.first : halves[i - 1].relay.first, shaker.push(i));
        });
        relayed.second =
            hear(run, link, relay_second, [&](int i) { return halves[i].relay.second; });
        for_cars<Length>(
            [&](int i) { sights[i].headways = law.late_headways(cars[i], halves[i], relay(i)); });
        look(job, law, sights);

        typename Step::Third thirds[Length];
        for_cars<Length>([&](int i) {
            thirds[i] = law.third(cars[i], halves[i], sights[i], relay(i).second, shaker.push(i));
        });
        const Real last_v = hear(run, link, late_speed, [&](int i) { return thirds[i].v; });
        model::Move<Real> moves[Length];
        for_cars<Length>([&](int i) {
            moves[i] = law.fourth(cars[i], halves[i], thirds[i], sights[i],
                                  i == 0 ? last_v : thirds[i - 1].v, shaker.push(i));
            moves[i].v = shaker.last_speed(i, cars[i].v, moves[i], law.rk4);
        });
        const Real mean = hear(run, link, mean_speed, [&](int i) { return moves[i].mean_speed; });
        for_cars<Length>([&](int i) {
            cars[i] =
                model::moved(cars[i], moves[i], i == 0 ? mean : moves[i - 1].mean_speed, job.dt);
        });
        probe.add_step(moves[1].mean_speed);
        shaker.end_step(run, link, step, mean);
    }
    shaker.finish();
}

/// The history of a run's cars. It stays in global memory, where the caches hold it.
template <class Real>
struct RunHistory {
    model::Pair<Real>* ring;
    int first, stride;  ///< in cars
    int count;  ///< of the cars whose columns are this thread's; the rest only fill the run up

    template <class Row>
    [[nodiscard]] __device__ __forceinline__ Row* row(int place) const {
        return reinterpret_cast<Row*>(ring) + first + static_cast<std::ptrdiff_t>(place) * stride;
    }
};

/// A built-in law drives each car by itself. It has the parts of a ProgramStep with a delay.
template <class Step, class Real, int Length, class Shaker>
struct OneByOne {
    const Step& law;
    const Shaker& shaker;
    const typename Step::Row* last = nullptr;

    __device__ __forceinline__ void recall(const model::Car<Real>* /*cars*/,
                                           const typename Step::Row* rows) {
        last = rows;
    }
    [[nodiscard]] __device__ __forceinline__ Real pull(Real v, int i) const {
        return law.pull(v, last[i]);
    }
    __device__ __forceinline__ void drive(const model::Car<Real>* cars,
                                          const typename Step::Row* next,
                                          model::Course<Real>* courses) const {
        for_cars<Length>(
            [&](int i) { courses[i] = law.drive(cars[i].v, last[i], next[i], shaker.push(i)); });
    }
};

template <class Method, class Real, int Length, class Link, class Step, class Drivers, class Shaker>
__device__ __forceinline__ void take_delayed_steps(const model::RingJob<Real>& job,
                                                   Run<Real, Length>& run, const Link& link,
                                                   StepRange steps, Probe<Method, Real>& probe,
                                                   const GapWatch<Real, Length>& gaps,
                                                   const RunHistory<Real>& history, const Step& law,
                                                   Drivers drivers, Shaker& shaker) {
    using Row = typename Step::Row;
    auto& cars = run.cars;
    const auto recall = [&](int row, int i) {
        return i < history.count ? history.template row<Row>(row)[i] : Row{};
    };
    int oldest = job.oldest_row_at(steps.first);
    Row last[Length];
    for_cars<Length>([&](int i) { last[i] = recall(oldest, i); });
    Real v_ahead = hear(run, link, late_speed, [&](int i) { return cars[i].v; });

#pragma unroll 1
    for (int step = steps.first;; ++step) {
        drivers.recall(cars, last);
        gaps.look([&](int i) { return cars[i].h; });
        probe.look(step, {v_ahead, cars[0], cars[1]},
                   {drivers.pull(cars[0].v, 0), drivers.pull(cars[1].v, 1)}, job.level);
        if (step >= steps.last) {
            break;
        }

        const int next = oldest == job.depth ? 0 : oldest + 1;
        model::Course<Real> courses[Length];
        Row rows[Length];
        for_cars<Length>([&](int i) { rows[i] = recall(next, i); });
        shaker.begin_step(step, step == steps.first);
        drivers.drive(cars, rows, courses);
        for_cars<Length>([&](int i) {
            last[i] = rows[i];
            const model::Move<Real> move{courses[i].mean_speeds.second, courses[i].speeds.second};
            cars[i].v = shaker.last_speed(i, cars[i].v, move, law.rk4);
            if constexpr (Shaker::is_noisy) {
                courses[i].share_kick(cars[i].v);
            }
        });
        const model::Course<Real> ahead{
            hear(run, link, relay_first, mean_speed, [&](int i) { return courses[i].mean_speeds; }),
            hear(run, link, relay_second, speed, [&](int i) { return courses[i].speeds; })};
        model::Sights<Real> sights[Length]{};
        model::Pair<Real> dv[Length];
        for_cars<Length>([&](int i) {
            const model::Course<Real> own = courses[i];
            const model::Course<Real> leader = i == 0 ? ahead : courses[i - 1];
            sights[i].headways = law.headways(cars[i].h, own.mean_speeds, leader.mean_speeds);
            dv[i] = own.dv_to(leader);
            cars[i].h = sights[i].headways.second;
        });
        v_ahead = ahead.speeds.second;
        probe.add_step(courses[1].mean_speeds.second);
        shaker.end_step(run, link, step, ahead.mean_speeds.second);

        look(job, law, sights);
        for_cars<Length>([&](int i) {
            if (i < history.count) {
                history.template row<Row>(oldest)[i] = law.remembered(sights[i], dv[i]);
            }
        });
        oldest = next;
    }
    shaker.finish();
}

}  // namespace rondo::cuda
