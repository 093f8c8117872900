// A step under any law with no delay. A stage's acceleration depends on the leader's speed at that
// stage, so a car hears from its leader before each, and once more for its headway. V and the
// gap's inverse are still worked out in two pairs.
#pragma once

#include "rondo/model/noise.hpp"
#include "rondo/model/rk4.hpp"

namespace rondo::model {

/// What a driver makes of one headway.
template <class R>
struct Sight {
    R h, V, over_gap;
};

template <class R>
struct Sights {
    Pair<R> headways, speeds, over_gaps;

    [[nodiscard]] RONDO_SHARED Sight<R> first() const {
        return {headways.first, speeds.first, over_gaps.first};
    }
    [[nodiscard]] RONDO_SHARED Sight<R> second() const {
        return {headways.second, speeds.second, over_gaps.second};
    }
};

/// A law with its numbers.
template <class Law, class R>
struct Driving {
    R a, least_gap, p[parameter_count<Law> + (IsProgrammed<Law> ? 1 : 0)];
    R closest;  ///< the headway at the least gap
    R too_close;
    Rk4<R, !InOvFamily<Law>> rk4;

    /// of(field) is field(job), as an R.
    template <class Of>
    RONDO_SHARED explicit Driving(const Of& of)
        : a(of([](const auto& job) { return job.a; })),
          least_gap(of([](const auto& job) { return job.least_gap; })),
          closest(of([](const auto& job) { return job.contact + job.least_gap; })),
          too_close(of([](const auto& job) { return job.too_close; })),
          rk4(of([](const auto& job) { return job.dt; }),
              of([](const auto& job) { return job.min_speed; })) {
        for (int i = 0; i != parameter_count<Law>; ++i) {
            p[i] = of([i](const auto& job) { return job.parameters[i]; });
        }
    }

    /// Where either gap is too small for the step, see RingJob::too_close.
    [[nodiscard]] RONDO_SHARED Pair<R> over_gaps(Pair<R> headways) const {
        if constexpr (contact_place<Law> >= 0) {
            const Pair<R> gaps{headways.first - p[contact_place<Law>],
                               headways.second - p[contact_place<Law>]};
            const R shared = divided(
                select(lesser(gaps.first, gaps.second) > least_gap, constant<R>(1), too_close),
                gaps.first * gaps.second);
            return {shared * gaps.second, shared * gaps.first};
        } else {
            return headways;  // which the law does not read
        }
    }

    [[nodiscard]] RONDO_SHARED R acceleration(Sight<R> ahead, R v, R dv) const {
        return Law::acceleration(p, Situation<R>{ahead.h, v, dv, ahead.over_gap, ahead.V, a});
    }
};

/// Each stage takes the leader's speed at that stage.
template <class Law, class R>
struct StagedStep : Driving<Law, R> {
    using Driving<Law, R>::Driving, Driving<Law, R>::rk4, Driving<Law, R>::acceleration;
    using Third = typename decltype(Driving<Law, R>::rk4)::Third;

    [[nodiscard]] RONDO_SHARED Pair<R> early_headways(Car<R> car, R leader_v) const {
        return {car.h, mul_add(rk4.half_step, leader_v - car.v, car.h)};
    }
    template <class Push = NoPush>
    RONDO_SHARED void first(Car<R> car, HalfStep<R>& half, const Sights<R>& early, R leader_v,
                            Push push = {}) const {
        rk4.first(car.v, half, pushed(acceleration(early.first(), car.v, leader_v - car.v), push));
    }

    template <class Push>
    RONDO_SHARED void second(Car<R> car, HalfStep<R>& half, const Sights<R>& early, R leader_v,
                             Push push) const {
        const R v = half.relay.first;
        rk4.second(car.v, half, pushed(acceleration(early.second(), v, leader_v - v), push));
    }

    [[nodiscard]] RONDO_SHARED Pair<R> late_headways(Car<R> car, const HalfStep<R>& half,
                                                     Relay<R> relayed) const {
        return {mul_add(rk4.half_step, relayed.first - half.relay.first, car.h),
                mul_add(rk4.step, relayed.second - half.relay.second, car.h)};
    }
    template <class Push>
    [[nodiscard]] RONDO_SHARED Third third(Car<R> car, const HalfStep<R>& half,
                                           const Sights<R>& late, R leader_v, Push push) const {
        const R v = half.relay.second;
        return rk4.third(car.v, pushed(acceleration(late.first(), v, leader_v - v), push));
    }

    template <class Push>
    [[nodiscard]] RONDO_SHARED Move<R> fourth(Car<R> car, const HalfStep<R>& half, Third third,
                                              const Sights<R>& late, R leader_v, Push push) const {
        const R pull = acceleration(late.second(), rk4.held(third.v), leader_v - third.v);
        return rk4.fourth(car.v, half, third, pushed(pull, push));
    }
};

}  // namespace rondo::model
