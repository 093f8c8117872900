// RK4 for tanh, with one evaluation of tanh a step in place of four. The later stages are a
// distance d from the first, in tanh's argument, and the addition theorem gives their V:
//
//   tanh(x + d) = t + (1 - t^2) tanh d / (1 + t tanh d),   t = tanh x,   tanh d ~ 3 d / (3 + d^2).
//
// That is off by d^5 / 45, and d is of the order of dt. So the method keeps its fourth order and
// nearly all of its error, at two thirds of the work. But it is not classical RK4 to the last
// digit, and so is not used for a step that the user gives.
#pragma once

#include "rondo/model/ov/tanh.hpp"
#include "rondo/model/rk4.hpp"

namespace rondo::model {

/// It has the parts of PlainStep, and a car hears the same from its leader.
template <class R>
class QuickTanhStep {
public:
    static constexpr bool reads_leader_headway = false;
    using Outcome = Move<R>;
    struct Half : HalfStep<R> {
        R three_t;
    };

    RONDO_SHARED QuickTanhStep(const Coefficients<R>& ov, R a, R dt, R /*exact*/)
        : ov_(ov),
          whole_(dt * ov.c[0] * constant<R>(0.5 / log2_e)),
          half_(whole_ * constant<R>(0.5)),
          rk4_(a * dt) {}

    /// For (1 - tanh) / 2 at stages 1 and 2. Here t is not known yet, so the theorem is applied to
    /// the exponential: e^2d ~ (3 + 3 d + d^2) / (3 - 3 d + d^2).
    [[nodiscard]] RONDO_SHARED Query<R> ask_early(Car<R> car, Car<R> leader) const {
        const R three = constant<R>(3);
        const Exp2<R> e = exp2_parts(argument_at<Tanh>(ov_, car.h));
        const R d = half_ * (leader.v - car.v);
        const R rising = e.power * e.top;
        const R first_bottom = rising + e.bottom;
        const R shrink = mul_add(d, d - three, three);
        const R second_top = e.bottom * shrink;
        const R second_bottom = mul_add(rising, mul_add(d, constant<R>(6), shrink), second_top);
        return {e.bottom * second_bottom, second_top * first_bottom,
                divided(constant<R>(1), first_bottom * second_bottom)};
    }

    [[nodiscard]] RONDO_SHARED Half begin(Car<R> car, const Query<R>& early) const {
        const R first = early.first * early.shared;
        Half half;
        rk4_.first(car.v, half, mul_add(ov_.c[3], first, ov_.c[2]) - car.v);
        rk4_.second(car.v, half,
                    mul_add(ov_.c[3], early.second * early.shared, ov_.c[2]) - half.relay.first);
        half.three_t = mul_add(first, constant<R>(-6), constant<R>(3));
        return half;
    }

    /// For the rise of V from stage 1 to stages 3 and 4.
    [[nodiscard]] RONDO_SHARED Query<R> ask_late(Car<R> /*car*/, const Half& half,
                                                 Relay<R> relayed) const {
        const R three = constant<R>(3);
        const R d3 = half_ * (relayed.first - half.relay.first);
        const R d4 = whole_ * (relayed.second - half.relay.second);
        const R bottom3 = mul_add(d3, d3 + half.three_t, three);
        const R bottom4 = mul_add(d4, d4 + half.three_t, three);
        // 3 v0 (1 - t^2)
        const R height = third_v0_ * neg_mul_add(half.three_t, half.three_t, constant<R>(9));
        return {d3 * bottom4, d4 * bottom3, divided(height, bottom3 * bottom4)};
    }

    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const Half& half,
                                              const Query<R>& late) const {
        const R pull3 = mul_add(late.first, late.shared,
                                neg_mul_add(rk4_.half_step, half.next_pull, half.pull));
        const R pull4 = mul_add(late.second, late.shared, neg_mul_add(rk4_.step, pull3, half.pull));
        return rk4_.fourth(car.v, half, rk4_.third(car.v, pull3), pull4);
    }

private:
    Coefficients<R> ov_;
    R third_v0_ = ov_.c[3] * constant<R>(-1.0 / 6);
    R whole_, half_;  ///< a step and half a step, in tanh's argument for each unit of speed
    Rk4<R> rk4_;
};

}  // namespace rondo::model
