// Classical RK4, arranged so that a car hears from its leader three times a step: the leader's
// state, its relay, and its mean speed. The headway of stage k + 1 does not depend on V at stage
// k, so the four evaluations of V fall into two pairs, and each pair shares a division.
#pragma once

#include "rondo/model/car.hpp"

namespace rondo::model {

template <class Kind, class R>
class Rk4 {
public:
    static constexpr bool reads_leader_headway = false;

    RONDO_SHARED Rk4(const Coefficients<R>& ov, R a, R dt)
        : ov_(ov),
          dt_(dt),
          half_dt_(dt * constant<R>(0.5)),
          a_dt_(a * dt),
          half_a_dt_(a * half_dt_),
          sixth_a_dt_(a_dt_ / constant<R>(6)) {}

    /// Stages 1 and 2. The relay holds the speeds of stages 2 and 3.
    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, Car<R> leader) const {
        const R h2 = mul_add(half_dt_, leader.v - car.v, car.h);
        const SpeedPair<R> optimal = optimal_speeds<Kind>(ov_, car.h, h2);
        const R pull1 = optimal.first - car.v;
        const R v2 = mul_add(half_a_dt_, pull1, car.v);
        const R pull2 = optimal.second - v2;
        return {{v2, mul_add(half_a_dt_, pull2, car.v)}, pull1, pull2};
    }

    /// Stages 3 and 4.
    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const HalfStep<R>& half,
                                              Car<R> /*leader*/, Relay<R> relayed) const {
        const R h3 = mul_add(half_dt_, relayed.first - half.relay.first, car.h);
        const R h4 = mul_add(dt_, relayed.second - half.relay.second, car.h);
        const SpeedPair<R> optimal = optimal_speeds<Kind>(ov_, h3, h4);
        const R pull3 = optimal.first - half.relay.second;
        const R pull4 = optimal.second - mul_add(a_dt_, pull3, car.v);
        const R middle = half.next_pull + pull3;
        // (v1 + 2 v2 + 2 v3 + v4) / 6, written in the pulls
        const R mean_speed = mul_add(sixth_a_dt_, half.pull + middle, car.v);
        return {mean_speed, mul_add(sixth_a_dt_, middle + pull4, mean_speed)};
    }

private:
    Coefficients<R> ov_;
    R dt_, half_dt_, a_dt_, half_a_dt_, sixth_a_dt_;
};

}  // namespace rondo::model
