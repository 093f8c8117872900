// Classical RK4 for one car. Every method of stepping arranges these stages in its own way.
#pragma once

#include "rondo/model/car.hpp"

namespace rondo::model {

/// Each stage takes the car's speed at the start of the step, and its **pull** at that stage: the
/// acceleration, or V - v if the `step` is a dt.
///
/// RK4 takes its means by Simpson's rule, which errs where a car reaches the floor of its speed or
/// leaves it. So that moment is located, and the last stage makes up the error: its speed does for
/// a stop, in the car's distance and in all that its follower makes of it, and its pull for a
/// start.
template <class R, bool HasFloor = false>
struct Rk4 {
    struct Third {
        R pull;
        R v;  ///< for the fourth stage; the law must be given it held()
    };

    R step, half_step, sixth_step, floor;

    RONDO_SHARED explicit Rk4(R step, R floor = constant<R>(0))
        : step(step),
          half_step(step * constant<R>(0.5)),
          sixth_step(step / constant<R>(6)),
          floor(floor) {}

    /// These two fill in a half step, whose relay holds the speeds of stages 2 and 3.
    RONDO_SHARED void first(R v, HalfStep<R>& half, R pull) const {
        half.pull = pull;
        half.relay.first = held(mul_add(half_step, allowed(v, pull), v));
    }
    RONDO_SHARED void second(R v, HalfStep<R>& half, R pull) const {
        half.next_pull = allowed(v, pull);
        half.relay.second = held(mul_add(half_step, half.next_pull, v));
    }
    [[nodiscard]] RONDO_SHARED Third third(R v, R pull) const {
        pull = allowed(v, pull);
        R last = mul_add(step, pull, v);
        if constexpr (HasFloor) {
            if (const auto stops = floor > last; any(stops)) {
                last = select(stops, floor + simpson_defect(v - floor, last - floor), last);
            }
        }
        return {pull, last};
    }
    [[nodiscard]] RONDO_SHARED Move<R> fourth(R v, const HalfStep<R>& half, Third third,
                                              R pull) const {
        const R middle = half.next_pull + third.pull;
        const R first = allowed(v, half.pull);
        R last = allowed(v, pull);
        if constexpr (HasFloor) {
            if (const auto starts = lesser(first - half.pull, last) > constant<R>(0); any(starts)) {
                last = select(starts, last + simpson_defect(last, half.pull), last);
            }
        }
        // (v1 + 2 v2 + 2 v3 + v4) / 6, written in the pulls
        R mean_speed = mul_add(sixth_step, first + middle, v);
        const R last_speed = mul_add(sixth_step, middle + last, mean_speed);
        if constexpr (HasFloor) {
            const R gains = mul_add(constant<R>(2),
                                    (half.relay.first - v) + (half.relay.second - v), third.v - v);
            mean_speed = mul_add(constant<R>(1.0 / 6), gains, v);
        }
        return {mean_speed, held(last_speed)};
    }

    /// Six times what Simpson's rule misses of the mean of max(y, 0), if y runs straight between
    /// these two.
    static RONDO_SHARED R simpson_defect(R above, R below) {
        const R share = above / (above - below);
        return neg_mul_add(constant<R>(2), greater(above + below, constant<R>(0)),
                           above * mul_add(constant<R>(3), share, constant<R>(-1)));
    }

    /// A car on the floor does not brake. Unlike greater(), both of these keep a NaN.
    [[nodiscard]] RONDO_SHARED R allowed(R v, R pull) const {
        if constexpr (HasFloor) {
            pull = greater_or_nan(select(v > floor, constant<R>(-HUGE_VAL), constant<R>(0)), pull);
        }
        return pull;
    }
    [[nodiscard]] RONDO_SHARED R held(R v) const {
        if constexpr (HasFloor) {
            v = greater_or_nan(floor, v);
        }
        return v;
    }
};

/// For the plain law, under which a car hears from its leader only three times a step: the leader's
/// state, its relay, and its mean speed. The headway of stage k + 1 does not depend on V at stage
/// k, so the four evaluations of V fall into two pairs, and each pair shares a division.
template <class Kind, class R>
class PlainStep {
public:
    static constexpr bool reads_leader_headway = false;
    using Outcome = Move<R>;
    using Half = HalfStep<R>;

    RONDO_SHARED PlainStep(const Coefficients<R>& ov, R a, R dt, R /*exact*/)
        : ov_(ov),
          whole_(argument_change<Kind>(ov, dt)),
          half_(whole_ * constant<R>(0.5)),
          rk4_(a * dt) {}

    // Stages 1 and 2 begin a step, and 3 and 4 finish it. A kernel may interleave the four parts.

    [[nodiscard]] RONDO_SHARED Query<R> ask_early(Car<R> car, Car<R> leader) const {
        const R x = argument_at<Kind>(ov_, car.h);
        return ask<Kind>(ov_, x, mul_add(half_, leader.v - car.v, x));
    }

    [[nodiscard]] RONDO_SHARED HalfStep<R> begin(Car<R> car, const Query<R>& early) const {
        const Pair<R> optimal = answer<Kind>(ov_, early);
        HalfStep<R> half;
        rk4_.first(car.v, half, optimal.first - car.v);
        rk4_.second(car.v, half, optimal.second - half.relay.first);
        return half;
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
        const auto third = rk4_.third(car.v, optimal.first - half.relay.second);
        return rk4_.fourth(car.v, half, third, optimal.second - third.v);
    }

private:
    Coefficients<R> ov_;
    R whole_, half_;  ///< a step and half a step, in V's argument for each unit of speed
    Rk4<R> rk4_;
};

/// The parts of such a step, in two halves.
template <class Step, class R>
struct InHalves : Step {
    using Step::Step, Step::begin, Step::finish;

    [[nodiscard]] RONDO_SHARED typename Step::Half begin(Car<R> car, Car<R> leader) const {
        return begin(car, this->ask_early(car, leader));
    }
    [[nodiscard]] RONDO_SHARED Move<R> finish(Car<R> car, const typename Step::Half& half,
                                              Car<R> /*leader*/, Relay<R> relayed) const {
        return finish(car, half, this->ask_late(car, half, relayed));
    }
};

}  // namespace rondo::model
