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
    template <class Law>
    RONDO_SHARED void prepare(const Gains<R>& gains, R dt) {
        gains_ = gains;
        dt_ = dt;
        half_ = dt * constant<R>(0.5);
        if constexpr (Law::relaxes_linearly) {
            const R zero = constant<R>(0);
            const R one = constant<R>(1);
            responses_[0] = by_stages<Law>(zero, one, {zero, zero});
            responses_[1] = by_stages<Law>(zero, zero, {one, zero});
            responses_[2] = by_stages<Law>(zero, zero, {zero, one});
        }
    }

    /// `next` is a row of the history.
    template <class Law>
    [[nodiscard]] RONDO_SHARED Course<R> drive(R v, R stimulus, Pair<R> next) const {
        if constexpr (Law::relaxes_linearly) {
            // The same sums, with a quarter of the wait.
            const R start = stimulus - v;
            const R middle = next.first - v;
            const R end = next.second - v;
            const auto sum = [&](R to_start, R to_middle) RONDO_INLINED {
                return mul_add(to_start, start, to_middle * middle);
            };
            const auto& [p, q, r] = responses_;
            // The end of the step has no say in the mean speed.
            return {{v + mul_add(r.mean_speeds.first, end,
                                 sum(p.mean_speeds.first, q.mean_speeds.first)),
                     v + sum(p.mean_speeds.second, q.mean_speeds.second)},
                    {v + mul_add(r.speeds.first, end, sum(p.speeds.first, q.speeds.first)),
                     v + mul_add(r.speeds.second, end, sum(p.speeds.second, q.speeds.second))}};
        } else {
            return by_stages<Law>(v, stimulus, next);
        }
    }

    /// In the middle of the step, and at its end.
    [[nodiscard]] RONDO_SHARED Pair<R> headways(R h, Pair<R> mean_speeds,
                                                Pair<R> leader_mean_speeds) const {
        return {mul_add(half_, leader_mean_speeds.first - mean_speeds.first, h),
                mul_add(dt_, leader_mean_speeds.second - mean_speeds.second, h)};
    }

    /// The history's new row.
    template <class Law>
    [[nodiscard]] RONDO_SHARED Pair<R> stimuli(const Sights<R>& sights, Pair<R> dv) const {
        return {Law::stimulus(gains_, sights.first(dv.first)),
                Law::stimulus(gains_, sights.second(dv.second))};
    }

private:
    template <class Law>
    [[nodiscard]] RONDO_SHARED Course<R> by_stages(R v, R stimulus, Pair<R> next) const {
        const R sixth = dt_ / constant<R>(6);
        const R eighth = dt_ * constant<R>(0.125);
        HalfStep<R> half{};
        half.pull = Law::acceleration(gains_, stimulus, v);
        half.next_pull = Law::acceleration(gains_, next.first, mul_add(half_, half.pull, v));
        const R third = Law::acceleration(gains_, next.first, mul_add(half_, half.next_pull, v));
        const R fourth = Law::acceleration(gains_, next.second, mul_add(dt_, third, v));
        const Move<R> move = rk4_move(Car<R>{v, v}, half, third, fourth, sixth);
        const R slowing = half.pull - Law::acceleration(gains_, next.second, move.v);
        const R loss = v - move.v;
        return {{mul_add(constant<R>(0.25), loss, move.mean_speed), move.mean_speed},
                {mul_add(eighth, slowing, mul_add(constant<R>(0.5), loss, move.v)), move.v}};
    }

    Gains<R> gains_;
    R dt_, half_;
    Course<R> responses_[3];  ///< of a car at rest, to a stimulus of 1 at the start, middle or end
};

}  // namespace rondo::model
