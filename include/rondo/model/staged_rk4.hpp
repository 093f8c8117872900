// Classical RK4 for any driving law with no delay. A stage's acceleration depends on the leader's
// speed at that stage, so a car hears from its leader before each, and once more for its headway.
// V is still asked for in two pairs.
//
// A kernel chooses the kind of V and the law anew for each part of a step, so that the code for
// the two adds up and does not multiply.
#pragma once

#include "rondo/model/law/laws.hpp"
#include "rondo/model/rk4.hpp"

namespace rondo::model {

/// V and the law's weights at two headways.
template <class R>
struct Sights {
    Pair<R> optimal, weights;

    [[nodiscard]] RONDO_SHARED Sight<R> first(R dv) const {
        return {optimal.first, weights.first, dv};
    }
    [[nodiscard]] RONDO_SHARED Sight<R> second(R dv) const {
        return {optimal.second, weights.second, dv};
    }
};

/// Each stage takes the leader's speed at that stage. A HalfStep's pulls are accelerations here.
template <class R>
class StagedRk4 {
public:
    struct Third {
        R acceleration;
        R v;  ///< for the fourth stage
    };

    RONDO_SHARED StagedRk4(const Gains<R>& gains, R dt)
        : gains_(gains), dt_(dt), half_(dt * constant<R>(0.5)), sixth_(dt / constant<R>(6)) {}

    [[nodiscard]] RONDO_SHARED Pair<R> early_headways(Car<R> car, R leader_v) const {
        return {car.h, mul_add(half_, leader_v - car.v, car.h)};
    }

    /// Fills in the pull, and the relay's first speed.
    template <class Law>
    RONDO_SHARED void first(Car<R> car, HalfStep<R>& half, const Sights<R>& early,
                            R leader_v) const {
        half.pull = acceleration<Law>(early.first(leader_v - car.v), car.v);
        half.relay.first = mul_add(half_, half.pull, car.v);
    }

    /// Fills in the rest.
    template <class Law>
    RONDO_SHARED void second(Car<R> car, HalfStep<R>& half, const Sights<R>& early,
                             R leader_v) const {
        const R v = half.relay.first;
        half.next_pull = acceleration<Law>(early.second(leader_v - v), v);
        half.relay.second = mul_add(half_, half.next_pull, car.v);
    }

    [[nodiscard]] RONDO_SHARED Pair<R> late_headways(Car<R> car, const HalfStep<R>& half,
                                                     Relay<R> relayed) const {
        return {mul_add(half_, relayed.first - half.relay.first, car.h),
                mul_add(dt_, relayed.second - half.relay.second, car.h)};
    }

    template <class Law>
    [[nodiscard]] RONDO_SHARED Third third(Car<R> car, const HalfStep<R>& half,
                                           const Sights<R>& late, R leader_v) const {
        const R v = half.relay.second;
        const R pull = acceleration<Law>(late.first(leader_v - v), v);
        return {pull, mul_add(dt_, pull, car.v)};
    }

    template <class Law>
    [[nodiscard]] RONDO_SHARED Move<R> fourth(Car<R> car, const HalfStep<R>& half, Third third,
                                              const Sights<R>& late, R leader_v) const {
        const R pull = acceleration<Law>(late.second(leader_v - third.v), third.v);
        return rk4_move(car, half, third.acceleration, pull, sixth_);
    }

private:
    template <class Law>
    [[nodiscard]] RONDO_SHARED R acceleration(Sight<R> sight, R v) const {
        return Law::acceleration(gains_, Law::stimulus(gains_, sight), v);
    }

    Gains<R> gains_;
    R dt_, half_, sixth_;
};

}  // namespace rondo::model
