// A step under any law with a delay of a whole number of steps. What the driver reacts to is then
// known at the start, the middle and the end of the coming step, and each car can be driven through
// it alone. Its state halfway comes from cubic Hermite interpolation, which keeps the fourth order.
// So V is needed only twice a step, for what goes into the history.
#pragma once

#include "rondo/model/history.hpp"
#include "rondo/model/staged_step.hpp"

namespace rondo::model {

/// A car's way through one step.
template <class R>
struct Course {
    Pair<R> mean_speeds;  ///< over the first half, and over the whole
    Pair<R> speeds;       ///< in the middle, and at the end

    /// One moment of the history serves the steps on both sides of a kick, so it gets half.
    RONDO_SHARED void share_kick(R kicked_speed) {
        speeds.second = mul_add(constant<R>(0.5), kicked_speed - speeds.second, speeds.second);
    }

    [[nodiscard]] RONDO_SHARED Pair<R> dv_to(const Course& leader) const {
        return {leader.speeds.first - speeds.first, leader.speeds.second - speeds.second};
    }
};

template <class Law, class R>
class DelayedStep : public Driving<Law, R> {
public:
    using Driving<Law, R>::rk4;

    /// One car's row of the history.
    struct Row {
        Pair<R> layers[history_layers(InOvFamily<Law>)];
    };

    template <class Of>
    RONDO_SHARED explicit DelayedStep(const Of& of)
        : Driving<Law, R>(of), over_a_(constant<R>(1) / this->a) {
        if constexpr (InOvFamily<Law>) {
            const R zero = constant<R>(0);
            const R one = constant<R>(1);
            responses_[0] = by_stages(zero, {{{zero, one}}}, {{{zero, zero}}});
            responses_[1] = by_stages(zero, {{{zero, zero}}}, {{{one, zero}}});
            responses_[2] = by_stages(zero, {{{zero, zero}}}, {{{zero, one}}});
        }
    }

    /// At the end of that row.
    template <class Push = NoPush>
    [[nodiscard]] RONDO_SHARED R pull(R v, const Row& row, Push push = {}) const {
        const R end = row.layers[0].second;
        return rk4.allowed(v, pushed(recalled(row, this->over_gaps({end, end}), v).second, push));
    }

    template <class Push>
    [[nodiscard]] RONDO_SHARED Course<R> drive(R v, const Row& last, const Row& next,
                                               Push push) const {
        if constexpr (InOvFamily<Law>) {
            // The stages are linear in the stimuli. These are the same sums, with a quarter of the
            // wait.
            R own = v;
            if constexpr (!std::is_same_v<Push, NoPush>) {
                own = neg_mul_add(push, over_a_, v);
            }
            const R start = last.layers[0].second - own;
            const R middle = next.layers[0].first - own;
            const R end = next.layers[0].second - own;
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
            return by_stages(v, last, next, push);
        }
    }

    /// The speed in the middle is the one that gives Simpson's rule the true distance, so a stop is
    /// located for the follower too.
    static RONDO_SHARED Course<R> course_of(R v, Move<R> move) {
        const R loss = v - move.v;
        const R bulge = mul_add(constant<R>(0.5), loss, move.mean_speed - v);
        return {{mul_add(constant<R>(0.25), loss, move.mean_speed), move.mean_speed},
                {mul_add(constant<R>(0.5), bulge, move.mean_speed), move.v}};
    }

    /// In the middle of the step, and at its end.
    [[nodiscard]] RONDO_SHARED Pair<R> headways(R h, Pair<R> mean_speeds,
                                                Pair<R> leader_mean_speeds) const {
        return {mul_add(rk4.half_step, leader_mean_speeds.first - mean_speeds.first, h),
                mul_add(rk4.step, leader_mean_speeds.second - mean_speeds.second, h)};
    }

    /// The history's new row.
    [[nodiscard]] RONDO_SHARED Row remembered(const Sights<R>& sights, Pair<R> dv) const {
        if constexpr (InOvFamily<Law>) {
            const auto stimulus = [&](Sight<R> ahead, R closing) RONDO_INLINED {
                const R zero = constant<R>(0);
                return mul_add(this->acceleration({ahead.h, zero, ahead.over_gap}, zero, closing),
                               over_a_, ahead.V);
            };
            return {{{stimulus(sights.first(), dv.first), stimulus(sights.second(), dv.second)}}};
        } else {
            return {{sights.headways, dv}};
        }
    }

private:
    /// The accelerations at this speed, in the middle of a row and at its end.
    [[nodiscard]] RONDO_SHARED Pair<R> recalled(const Row& row, Pair<R> over_gaps, R v) const {
        const Pair<R> seen = row.layers[0];
        if constexpr (InOvFamily<Law>) {
            return {this->a * (seen.first - v), this->a * (seen.second - v)};
        } else {
            const Sights<R> sights{seen, seen, over_gaps};
            return {this->acceleration(sights.first(), v, row.layers[1].first),
                    this->acceleration(sights.second(), v, row.layers[1].second)};
        }
    }

    template <class Push = NoPush>
    [[nodiscard]] RONDO_SHARED Course<R> by_stages(R v, const Row& last, const Row& next,
                                                   Push push = {}) const {
        const Pair<R> over_gaps = this->over_gaps(next.layers[0]);
        HalfStep<R> half{};
        rk4.first(v, half, pull(v, last, push));
        rk4.second(v, half, pushed(recalled(next, over_gaps, half.relay.first).first, push));
        const auto third =
            rk4.third(v, pushed(recalled(next, over_gaps, half.relay.second).first, push));
        const Move<R> move = rk4.fourth(
            v, half, third, pushed(recalled(next, over_gaps, rk4.held(third.v)).second, push));
        Course<R> course = course_of(v, move);
        if constexpr (InOvFamily<Law>) {
            // With no floor the speed has a cubic of its own, which errs less.
            const R slowing = half.pull - recalled(next, over_gaps, move.v).second;
            course.speeds.first = mul_add(rk4.step * constant<R>(0.125), slowing,
                                          mul_add(constant<R>(0.5), v - move.v, move.v));
        }
        return course;
    }

    R over_a_;
    Course<R> responses_[3];  ///< of a car at rest, to a stimulus of 1 at the start, middle or end
};

}  // namespace rondo::model
