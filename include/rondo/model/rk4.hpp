// Classical RK4, arranged so that a car hears from its leader three times a step: the leader's
// state, its relay, and its mean speed. The headway of stage k + 1 does not depend on V at stage
// k, so the four evaluations of V fall into two pairs, and each pair shares a division.
#pragma once

#include "rondo/model/car.hpp"

namespace rondo::model {

/// From V - v at the four stages.
template <class R>
RONDO_SHARED Move<R> rk4_move(Car<R> car, const HalfStep<R>& half, R pull3, R pull4, R sixth_a_dt) {
    const R middle = half.next_pull + pull3;
    // (v1 + 2 v2 + 2 v3 + v4) / 6, written in the pulls
    const R mean_speed = mul_add(sixth_a_dt, half.pull + middle, car.v);
    return {mean_speed, mul_add(sixth_a_dt, middle + pull4, mean_speed)};
}

template <class Kind, class R>
class Rk4 {
public:
    static constexpr bool reads_leader_headway = false;
    using Outcome = Move<R>;
    using Half = HalfStep<R>;

    RONDO_SHARED Rk4(const Coefficients<R>& ov, R a, R dt, R /*exact*/)
        : ov_(ov),
          whole_(argument_change<Kind>(ov, dt)),
          half_(whole_ * constant<R>(0.5)),
          a_dt_(a * dt),
          half_a_dt_(a_dt_ * constant<R>(0.5)),
          sixth_a_dt_(a_dt_ / constant<R>(6)) {}

    /// Stages 1 and 2. The relay holds the speeds of stages 2 and 3.
    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, Car<R> leader) const {
        return begin(car, ask_early(car, leader));
    }

    /// Stages 3 and 4.
    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const HalfStep<R>& half,
                                              Car<R> /*leader*/, Relay<R> relayed) const {
        return finish(car, half, ask_late(car, half, relayed));
    }

    // The same in four parts, for a kernel that interleaves them.

    [[nodiscard]] RONDO_SHARED Query<R> ask_early(Car<R> car, Car<R> leader) const {
        const R x = argument_at<Kind>(ov_, car.h);
        return ask<Kind>(ov_, x, mul_add(half_, leader.v - car.v, x));
    }

    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, const Query<R>& early) const {
        const Pair<R> optimal = answer<Kind>(ov_, early);
        const R pull1 = optimal.first - car.v;
        const R v2 = mul_add(half_a_dt_, pull1, car.v);
        const R pull2 = optimal.second - v2;
        return {{v2, mul_add(half_a_dt_, pull2, car.v)}, pull1, pull2};
    }

    [[nodiscard]] RONDO_SHARED Query<R> ask_late(Car<R> car, const HalfStep<R>& half,
                                                 Relay<R> relayed) const {
        const Relay<R> own = half.relay;
        const R x = argument_at<Kind>(ov_, car.h);
        return ask<Kind>(ov_, mul_add(half_, relayed.first - own.first, x),
                         mul_add(whole_, relayed.second - own.second, x));
    }

    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const HalfStep<R>& half,
                                              const Query<R>& late) const {
        const Pair<R> optimal = answer<Kind>(ov_, late);
        const R pull3 = optimal.first - half.relay.second;
        const R pull4 = optimal.second - mul_add(a_dt_, pull3, car.v);
        return rk4_move(car, half, pull3, pull4, sixth_a_dt_);
    }

private:
    Coefficients<R> ov_;
    R whole_, half_;  ///< a step and half a step, in V's argument for each unit of speed
    R a_dt_, half_a_dt_, sixth_a_dt_;
};

}  // namespace rondo::model
