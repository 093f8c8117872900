// RK4 for any driving law with a delay of a whole number of steps. The stimulus over the coming
// step is then known at its start, middle and end, and each car can be driven through it alone.
// Its state halfway comes from cubic Hermite interpolation, which keeps the fourth order. So V is
// needed only twice a step, for the stimuli that go into the history.
#pragma once

#include "rondo/model/staged_rk4.hpp"

namespace rondo::model {

/// A car's way through one step.
template <class R>
struct Course {
    Pair<R> mean_speeds;  ///< over the first half, and over the whole
    Pair<R> speeds;       ///< in the middle, and at the end
};

template <class R>
class DelayedRk4 {
public:
    RONDO_SHARED DelayedRk4(const Gains<R>& gains, R dt)
        : gains_(gains),
          dt_(dt),
          half_(dt * constant<R>(0.5)),
          sixth_(dt / constant<R>(6)),
          eighth_(dt * constant<R>(0.125)) {}

    /// `next` is a row of the history.
    template <class Law>
    [[nodiscard]] RONDO_SHARED Course<R> drive(R v, R stimulus, Pair<R> next) const {
        HalfStep<R> half{};
        half.pull = Law::acceleration(gains_, stimulus, v);
        half.next_pull = Law::acceleration(gains_, next.first, mul_add(half_, half.pull, v));
        const R third = Law::acceleration(gains_, next.first, mul_add(half_, half.next_pull, v));
        const R fourth = Law::acceleration(gains_, next.second, mul_add(dt_, third, v));
        const Move<R> move = rk4_move(Car<R>{v, v}, half, third, fourth, sixth_);
        const R slowing = half.pull - Law::acceleration(gains_, next.second, move.v);
        const R loss = v - move.v;
        return {{mul_add(constant<R>(0.25), loss, move.mean_speed), move.mean_speed},
                {mul_add(eighth_, slowing, mul_add(constant<R>(0.5), loss, move.v)), move.v}};
    }

    /// In the middle of the step, and at its end.
    [[nodiscard]] RONDO_SHARED Pair<R> headways(R h, Pair<R> mean_speeds,
                                                Pair<R> leader_mean_speeds) const {
        return {mul_add(half_, leader_mean_speeds.first - mean_speeds.first, h),
                mul_add(dt_, leader_mean_speeds.second - mean_speeds.second, h)};
    }

    /// The history's new row.
    template <class Law>
    [[nodiscard]] RONDO_SHARED Pair<R> stimuli(Pair<R> headways, Pair<R> optimal,
                                               Pair<R> dv) const {
        const Sights<R> sights{optimal, Law::weights(gains_, headways)};
        return {Law::stimulus(gains_, sights.first(dv.first)),
                Law::stimulus(gains_, sights.second(dv.second))};
    }

private:
    Gains<R> gains_;
    R dt_, half_, sixth_, eighth_;
};

}  // namespace rondo::model
