// One thread's steps under any law. The kind of V and the law are chosen inside the step, so one
// kernel serves them all.
#pragma once

#include "cuda/run.cuh"
#include "rondo/model/delayed_rk4.hpp"

namespace rondo::cuda {

/// Calls work(i) for each car of a run.
template <int Length, class Work>
__device__ __forceinline__ void for_cars(const Work& work) {
#pragma unroll
    for (int i = 0; i < Length; ++i) {
        work(i);
    }
}

/// Calls work(Law{}, i) for each.
template <int Length, class Work>
__device__ __forceinline__ void under_law(int law, const Work& work) {
    model::visit<model::Laws>(law,
                              [&](auto own) { for_cars<Length>([&](int i) { work(own, i); }); });
}

template <class Real, int Length>
__device__ __forceinline__ void find_speeds(const model::RingJob<Real>& job,
                                            const model::Pair<Real> (&headways)[Length],
                                            model::Pair<Real> (&speeds)[Length]) {
    model::visit<model::Kinds>(job.kind, [&](auto kind) {
        for_cars<Length>([&](int i) {
            speeds[i] = model::optimal_speeds<decltype(kind)>(job.ov, headways[i].first,
                                                              headways[i].second);
        });
    });
}

template <class Real, int Length, class Link>
__device__ __forceinline__ void take_staged_steps(const model::RingJob<Real>& job,
                                                  Run<Real, Length>& run, const Link& link,
                                                  StepRange steps,
                                                  Probe<model::Staged, Real>& probe) {
    const model::StagedRk4<Real> rk4(job.gains, job.dt);
    auto& cars = run.cars;
    model::Pair<Real> headways[Length];
    model::Pair<Real> optimal[Length]{};
    model::Pair<Real> weights[Length]{};
    const auto sights = [&](int i) { return model::Sights<Real>{optimal[i], weights[i]}; };
#pragma unroll 1
    for (int step = steps.first;; ++step) {
        model::HalfStep<Real> halves[Length];
        const Real v = hear(run, link, speed, [&](int i) { return cars[i].v; });
        const auto leader_v = [&](int i) { return i == 0 ? v : cars[i - 1].v; };
        for_cars<Length>([&](int i) { headways[i] = rk4.early_headways(cars[i], leader_v(i)); });
        find_speeds(job, headways, optimal);
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            weights[i] = Law::weights(job.gains, headways[i]);
            rk4.template first<Law>(cars[i], halves[i], sights(i), leader_v(i));
        });
        probe.look(step, {v, cars[0], cars[1]}, {halves[0].pull, halves[1].pull}, job.level);
        if (step >= steps.last) {
            break;
        }

        model::Relay<Real> relayed;
        relayed.first = hear(run, link, relay_first, [&](int i) { return halves[i].relay.first; });
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            rk4.template second<Law>(cars[i], halves[i], sights(i),
                                     i == 0 ? relayed.first : halves[i - 1].relay.first);
        });
        relayed.second =
            hear(run, link, relay_second, [&](int i) { return halves[i].relay.second; });
        const auto relay = [&](int i) { return i == 0 ? relayed : halves[i - 1].relay; };
        for_cars<Length>(
            [&](int i) { headways[i] = rk4.late_headways(cars[i], halves[i], relay(i)); });
        find_speeds(job, headways, optimal);

        typename model::StagedRk4<Real>::Third thirds[Length];
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            weights[i] = Law::weights(job.gains, headways[i]);
            thirds[i] = rk4.template third<Law>(cars[i], halves[i], sights(i), relay(i).second);
        });
        const Real last_v = hear(run, link, late_speed, [&](int i) { return thirds[i].v; });
        model::Move<Real> moves[Length];
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            moves[i] = rk4.template fourth<Law>(cars[i], halves[i], thirds[i], sights(i),
                                                i == 0 ? last_v : thirds[i - 1].v);
        });
        const Real mean = hear(run, link, mean_speed, [&](int i) { return moves[i].mean_speed; });
        for_cars<Length>([&](int i) {
            cars[i] =
                model::moved(cars[i], moves[i], i == 0 ? mean : moves[i - 1].mean_speed, job.dt);
        });
        probe.add_step(moves[1].mean_speed);
    }
}

/// The history of a run's cars. It stays in global memory, where the caches hold it.
template <class Real>
struct RunHistory {
    model::Pair<Real>* rows;  ///< the first car's column
    int stride;
    int count;  ///< of the cars whose columns are this thread's; the rest only fill the run up

    [[nodiscard]] __device__ __forceinline__ model::Pair<Real>* row(int place) const {
        return rows + static_cast<std::ptrdiff_t>(place) * stride;
    }
};

template <class Real, int Length, class Link>
__device__ __forceinline__ void take_delayed_steps(const model::RingJob<Real>& job,
                                                   Run<Real, Length>& run, const Link& link,
                                                   StepRange steps,
                                                   Probe<model::Delayed, Real>& probe,
                                                   const RunHistory<Real>& history) {
    using Pair = model::Pair<Real>;
    model::DelayedRk4<Real> rk4;
    model::visit<model::Laws>(
        job.law, [&]<class Law>(Law) { rk4.template prepare<Law>(job.gains, job.dt); });
    auto& cars = run.cars;
    const auto recall = [&](int row, int i) {
        return i < history.count ? history.row(row)[i] : Pair{};
    };
    int oldest = steps.first % (job.depth + 1);
    Real stimuli[Length];
    for_cars<Length>([&](int i) { stimuli[i] = recall(oldest, i).second; });
    Real v_ahead = hear(run, link, late_speed, [&](int i) { return cars[i].v; });
#pragma unroll 1
    for (int step = steps.first;; ++step) {
        Pair accelerations;
        model::visit<model::Laws>(job.law, [&]<class Law>(Law) {
            accelerations = {Law::acceleration(job.gains, stimuli[0], cars[0].v),
                             Law::acceleration(job.gains, stimuli[1], cars[1].v)};
        });
        probe.look(step, {v_ahead, cars[0], cars[1]}, accelerations, job.level);
        if (step >= steps.last) {
            break;
        }

        const int next = oldest == job.depth ? 0 : oldest + 1;
        model::Course<Real> courses[Length];
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            const Pair row = recall(next, i);
            courses[i] = rk4.template drive<Law>(cars[i].v, stimuli[i], row);
            stimuli[i] = row.second;
        });
        const model::Course<Real> ahead{
            hear(run, link, relay_first, mean_speed, [&](int i) { return courses[i].mean_speeds; }),
            hear(run, link, relay_second, speed, [&](int i) { return courses[i].speeds; })};
        Pair headways[Length];
        Pair dv[Length];
        for_cars<Length>([&](int i) {
            const model::Course<Real> own = courses[i];
            const model::Course<Real> leader = i == 0 ? ahead : courses[i - 1];
            headways[i] = rk4.headways(cars[i].h, own.mean_speeds, leader.mean_speeds);
            dv[i] = {leader.speeds.first - own.speeds.first,
                     leader.speeds.second - own.speeds.second};
            cars[i] = {headways[i].second, own.speeds.second};
        });
        v_ahead = ahead.speeds.second;
        probe.add_step(courses[1].mean_speeds.second);

        Pair optimal[Length];
        find_speeds(job, headways, optimal);
        under_law<Length>(job.law, [&]<class Law>(Law, int i) {
            if (i < history.count) {
                history.row(oldest)[i] = rk4.template stimuli<Law>(
                    {optimal[i], Law::weights(job.gains, headways[i])}, dv[i]);
            }
        });
        oldest = next;
    }
}

}  // namespace rondo::cuda
