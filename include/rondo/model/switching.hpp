// The step of a discontinuous V. Sampling such a V at the RK4 stages locks the cycle onto the time
// grid. Instead the switching time is found inside the step, and on each side of it V is constant
// and the motion known in closed form. That is exact unless, within one step, a car switches twice
// or three cars in a row switch.
#pragma once

#include "rondo/model/car.hpp"
#include "rondo/model/exp2.hpp"

namespace rondo::model {

/// What a car gains in a time t, per unit by which V exceeds its speed.
template <class R>
struct Response {
    R speed, distance;
};

template <class R>
RONDO_SHARED Response<R> response(R a, R inverse_a, R t) {
    const Exp2<R> e = exp2_parts(constant<R>(-log2_e) * a * t);
    const R speed = neg_mul_add(e.power, e.top, e.bottom) / e.bottom;  // 1 - e^-at
    return {speed, neg_mul_add(speed, inverse_a, t)};
}

template <class Kind, class R>
class Switching {
public:
    static constexpr bool reads_leader_headway = true;

    RONDO_SHARED Switching(const Coefficients<R>& ov, R a, R dt)
        : ov_(ov),
          a_(a),
          inverse_a_(constant<R>(1) / a),
          dt_(dt),
          inverse_dt_(constant<R>(1) / dt),
          whole_(response(a, inverse_a_, dt)) {}

    /// The relay holds the time of the car's switch if its leader does not switch, and the jump in
    /// V there (0: no switch).
    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, Car<R> leader) const {
        const R pull = Kind::speed(ov_, car.h) - car.v;
        const R pull_gap = (Kind::speed(ov_, leader.h) - leader.v) - pull;
        const Relay<R> none{dt_, constant<R>(0)};
        return {find_switch<false>(car, leader, pull_gap, none), pull, pull_gap};
    }

    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const HalfStep<R>& half, Car<R> leader,
                                              Relay<R> relayed) const {
        const R zero = constant<R>(0);
        Relay<R> own = half.relay;
        if (const auto led = relayed.second != zero; any(led)) {
            const Relay<R> again = find_switch<true>(car, leader, half.next_pull, relayed);
            own = {select(led, again.first, own.first), select(led, again.second, own.second)};
        }
        Move<R> move{mul_add(half.pull, whole_.distance * inverse_dt_, car.v),
                     mul_add(half.pull, whole_.speed, car.v)};
        if (any(own.second != zero)) {
            const Response<R> rest = response(a_, inverse_a_, dt_ - own.first);
            move.mean_speed = mul_add(own.second, rest.distance * inverse_dt_, move.mean_speed);
            move.v = mul_add(own.second, rest.speed, move.v);
        }
        return move;
    }

private:
    template <bool LeaderSwitches>
    [[nodiscard]] RONDO_SHARED Relay<R> find_switch(Car<R> car, Car<R> leader, R pull_gap,
                                                    Relay<R> leader_switch) const {
        const R zero = constant<R>(0);
        const R closing = leader.v - car.v;
        R end = mul_add(pull_gap, whole_.distance, mul_add(closing, dt_, car.h));
        if constexpr (LeaderSwitches) {
            end = mul_add(leader_switch.second,
                          response(a_, inverse_a_, dt_ - leader_switch.first).distance, end);
        }
        const R jump = Kind::speed(ov_, end) - Kind::speed(ov_, car.h);
        const auto switches = jump != zero;
        if (!any(switches)) {
            return {dt_, zero};
        }
        const R offset = car.h - Kind::switching_headway(ov_);
        R t = dt_ * offset / (car.h - end);
        constexpr int newton_steps = is_single<R> ? 2 : 3;
        for (int i = 0; i < newton_steps; ++i) {
            const Response<R> own = response(a_, inverse_a_, t);
            R miss = mul_add(pull_gap, own.distance, mul_add(closing, t, offset));
            R rate = mul_add(pull_gap, own.speed, closing);
            if constexpr (LeaderSwitches) {
                const Response<R> led =
                    response(a_, inverse_a_, greater(t - leader_switch.first, zero));
                miss = mul_add(leader_switch.second, led.distance, miss);
                rate = mul_add(leader_switch.second, led.speed, rate);
            }
            t = select(rate != zero, clamp(t - miss / rate, zero, dt_), t);
        }
        return {select(switches, t, dt_), jump};
    }

    Coefficients<R> ov_;
    R a_, inverse_a_, dt_, inverse_dt_;
    Response<R> whole_;
};

}  // namespace rondo::model
