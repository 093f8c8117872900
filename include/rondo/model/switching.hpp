// The step of a discontinuous V. Sampling such a V at the RK4 stages locks the cycle onto the time
// grid. Instead the switching time is found inside the step, and on each side of it V is constant
// and the motion known in closed form.
//
// That is exact unless, within one step, a car switches twice or three cars in a row switch. Each
// car checks that neither can have happened. In an `exact` round a car that cannot be sure sets its
// speed to NaN. That reaches the census with no further traffic between the cars, and the back end
// then undoes the round, for the host to order it again in shorter steps.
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

/// A Move that is right as long as the car's new headway comes out within `slack` of `headway`.
/// A negative slack fails at once.
template <class R>
struct CheckedMove {
    R mean_speed, v;
    R headway, slack;
};

template <class R>
RONDO_SHARED Car<R> moved(Car<R> car, CheckedMove<R> move, R leader_mean_speed, R dt) {
    const R h = moved(car, Move<R>{move.mean_speed, move.v}, leader_mean_speed, dt).h;
    return {h, select(magnitude(h - move.headway) > move.slack, constant<R>(NAN), move.v)};
}

template <class Kind, class R>
class Switching {
public:
    static constexpr bool reads_leader_headway = true;
    using Outcome = CheckedMove<R>;
    using Half = HalfStep<R>;

    /// `exact` is 1 or 0.
    RONDO_SHARED Switching(const Coefficients<R>& ov, R a, R dt, R exact)
        : ov_(ov),
          a_(a),
          inverse_a_(constant<R>(1) / a),
          dt_(dt),
          inverse_dt_(constant<R>(1) / dt),
          whole_(response(a, inverse_a_, dt)),
          allowance_(select(exact > constant<R>(0), rounding_of_headways(), constant<R>(far))) {}

    /// The relay holds the time of the car's switch if its leader does not switch, and the jump in
    /// V there (0: no switch).
    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, Car<R> leader) const {
        const R pull = Kind::speed(ov_, car.h) - car.v;
        const R pull_gap = (Kind::speed(ov_, leader.h) - leader.v) - pull;
        const Relay<R> none{dt_, constant<R>(0)};
        return {find_switch<false>(car, leader, pull_gap, none), pull, pull_gap};
    }

    [[nodiscard]] RONDO_SHARED Outcome finish(Car<R> car, const HalfStep<R>& half, Car<R> leader,
                                              Relay<R> relayed) const {
        const R zero = constant<R>(0);
        Outcome move{mul_add(half.pull, whole_.distance * inverse_dt_, car.v),
                     mul_add(half.pull, whole_.speed, car.v), zero, constant<R>(far)};
        const R closing = leader.v - car.v;
        const R offset = car.h - Kind::switching_headway(ov_);
        const R pull_gap = half.next_pull;
        // Whatever its leader does, the headway cannot change by more than this.
        const R reach = mul_add(magnitude(pull_gap) + Kind::jump(ov_), whole_.distance,
                                mul_add(magnitude(closing), dt_, rounding_of_headways()));
        const auto near = reach > magnitude(offset);
        if (!any(near)) {
            return move;
        }
        Relay<R> own = half.relay;
        if (const auto led = relayed.second != zero; any(led)) {
            const Relay<R> again = find_switch<true>(car, leader, pull_gap, relayed);
            own = {select(led, again.first, own.first), select(led, again.second, own.second)};
        }
        const Response<R> own_gain = gain_from(own);
        move.mean_speed = mul_add(own_gain.distance, inverse_dt_, move.mean_speed);
        move.v = move.v + own_gain.speed;

        const Response<R> leader_gain = gain_from(relayed);
        const R change = mul_add(pull_gap, whole_.distance,
                                 mul_add(closing, dt_, leader_gain.distance - own_gain.distance));
        const Bounds rate = Bounds{closing, closing}
                                .with(pull_gap * whole_.speed)
                                .with(leader_gain.speed)
                                .with(zero - own_gain.speed);
        R slack = room_to_switch(offset, change, rate);
        if (const auto switches = own.second != zero; any(switches)) {
            const R miss = offset_at(own.first, offset, closing, pull_gap, relayed);
            slack = select(switches, slack_of_switch(miss, rate), slack);
        }
        move.headway = car.h + change;
        move.slack = select(near, lesser(slack + allowance_, move.slack), move.slack);
        return move;
    }

private:
    /// A length that no headway reaches.
    static constexpr double far = is_single<R> ? 1e37 : 1e300;
    /// A switch may be mistimed by this share of the step. On a cycle Newton's method does better.
    static constexpr double timing = is_single<R> ? 1e-5 : 1e-10;

    /// Of a quantity that is a sum of terms, each of which runs steadily from 0 to its last value.
    struct Bounds {
        R low, high;

        [[nodiscard]] RONDO_SHARED Bounds with(R term) const {
            return {low + lesser(term, constant<R>(0)), high + greater(term, constant<R>(0))};
        }
        /// Positive if the quantity keeps its sign.
        [[nodiscard]] RONDO_SHARED R least_magnitude() const {
            return greater(low, constant<R>(0) - high);
        }
    };

    /// Some units in the last place, or ten times the error of exp2_parts.
    [[nodiscard]] RONDO_SHARED R rounding_of_headways() const {
        return constant<R>(is_single<R> ? 1e-6 : 1e-13) *
               mul_add(Kind::jump(ov_), inverse_a_, magnitude(Kind::switching_headway(ov_)));
    }

    /// What a switch has added to a car's motion by the end of the step.
    [[nodiscard]] RONDO_SHARED Response<R> gain_from(Relay<R> change) const {
        if (!any(change.second != constant<R>(0))) {
            return {constant<R>(0), constant<R>(0)};
        }
        const Response<R> rest = response(a_, inverse_a_, dt_ - change.first);
        return {change.second * rest.speed, change.second * rest.distance};
    }

    /// The least by which a car that does not switch stays clear of doing so.
    [[nodiscard]] RONDO_SHARED R room_to_switch(R offset, R change, Bounds rate) const {
        const R zero = constant<R>(0);
        const auto steady = rate.least_magnitude() > zero;
        const R low = select(steady, lesser(change, zero), dt_ * rate.low);
        const R high = select(steady, greater(change, zero), dt_ * rate.high);
        return select(offset > zero, offset + low, zero - (offset + high));
    }

    /// 0 if the headway passes the switch just once, and at the time that was found; `miss` is how
    /// far from the switch it was then.
    [[nodiscard]] RONDO_SHARED R slack_of_switch(R miss, Bounds rate) const {
        const R zero = constant<R>(0);
        const R least_rate = rate.least_magnitude();
        const R allowed = mul_add(constant<R>(timing) * dt_, least_rate, rounding_of_headways());
        return select(lesser(least_rate, allowed - magnitude(miss)) > zero, zero,
                      constant<R>(-far / 2));
    }

    /// h - h_s at a time t before the car's own switch.
    [[nodiscard]] RONDO_SHARED R offset_at(R t, R offset, R closing, R pull_gap,
                                           Relay<R> leader_switch) const {
        const R zero = constant<R>(0);
        offset =
            mul_add(pull_gap, response(a_, inverse_a_, t).distance, mul_add(closing, t, offset));
        if (any(leader_switch.second != zero)) {
            const R since = greater(t - leader_switch.first, zero);
            offset =
                mul_add(leader_switch.second, response(a_, inverse_a_, since).distance, offset);
        }
        return offset;
    }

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
    R allowance_;  ///< added to every slack
};

}  // namespace rondo::model
