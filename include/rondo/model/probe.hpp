// The part of observing that runs at every step. Car 1 is the probe; whenever it or its leader
// crosses the level, or its headway or speed turns, the step is logged for notes.hpp to digest.
#pragma once

#include "rondo/model/car.hpp"

namespace rondo::model {

/// Cars N - 1 (its speed), 0 and 1.
template <class R>
struct Sample {
    R v_ahead;
    Car<R> leader, probe;
};

/// The two ends of one step.
template <class Real>
struct Bracket {
    Sample<Real> before, after;
    /// The leader's and the probe's. The plain law leaves them out, since V gives them.
    Pair<Real> accelerations_before{}, accelerations_after{};
};

namespace sign {
inline constexpr int probe_above = 1, leader_above = 2, headway_rising = 4, speed_rising = 8;
}

/// The bits of `sign`, summed as a `Code`; a step is worth logging when they change. `pull` has
/// the sign of the probe's acceleration.
template <class Code, class R>
RONDO_SHARED Code signs(const Sample<R>& sample, R pull, R level) {
    const Code off(0);
    return (select(sample.probe.h > level, Code(sign::probe_above), off) +
            select(sample.leader.h > level, Code(sign::leader_above), off)) +
           (select(sample.leader.v > sample.probe.v, Code(sign::headway_rising), off) +
            select(pull > constant<R>(0), Code(sign::speed_rising), off));
}

/// `about` holds the mean headway and the job's speed.
template <class R>
RONDO_SHARED Pair<R> with_squares(Pair<R> sums, Car<R> car, Car<R> about) {
    return {mul_add(car.h - about.h, car.h - about.h, sums.first),
            mul_add(car.v - about.v, car.v - about.v, sums.second)};
}

enum Turn : std::uint8_t { lowest_headway, highest_headway, lowest_speed, highest_speed };
inline constexpr int turn_count = 4;

/// The step that holds the most extreme turn of each sort so far.
template <class Real>
struct Turns {
    Bracket<Real> bracket[turn_count];
    Real reach[turn_count];  ///< the extreme value, negated for a minimum
    int seen;                ///< a bit for each Turn

    [[nodiscard]] RONDO_SHARED bool has(int turn) const { return (seen >> turn & 1) != 0; }

    RONDO_SHARED void offer(int turn, Real new_reach, const Bracket<Real>& step) {
        if (!has(turn) || new_reach > reach[turn]) {
            seen |= 1 << turn;
            reach[turn] = new_reach;
            bracket[turn] = step;
        }
    }
};

/// Room for a cycle as short as 11 steps; a step that coarse resolves nothing anyway.
inline constexpr int max_crossings = 96;

template <class Real>
struct ProbeLog {
    struct Entry {
        Bracket<Real> bracket;
        Real speed_sum;  ///< of the probe's mean speeds over the steps before this one
        int step;
        Pair<Real> squares;  ///< of its headway and its speed, summed over the ends of those steps
    };

    Real speed_sum;  ///< both over the whole round
    Pair<Real> squares;
    Real closest;  ///< the least headway of any car, or its least gap among unlike drivers
    int count;     ///< may exceed max_crossings; the rest are not kept
    Turns<Real> turns;
    Entry entries[max_crossings];

    RONDO_SHARED void clear() {
        count = 0;
        turns.seen = 0;
    }

    RONDO_SHARED void note(const Entry& entry, int signs_before, int signs_after) {
        const int changed = signs_before ^ signs_after;
        if ((changed & (sign::probe_above | sign::leader_above)) != 0) {
            if (count < max_crossings) {
                entries[count] = entry;
            }
            ++count;
        }
        const Car<Real> before = entry.bracket.before.probe;
        const Car<Real> after = entry.bracket.after.probe;
        if ((changed & sign::headway_rising) != 0) {
            const bool low = (signs_after & sign::headway_rising) != 0;
            turns.offer(low ? lowest_headway : highest_headway,
                        low ? -lesser(before.h, after.h) : greater(before.h, after.h),
                        entry.bracket);
        }
        if ((changed & sign::speed_rising) != 0) {
            const bool low = (signs_after & sign::speed_rising) != 0;
            turns.offer(low ? lowest_speed : highest_speed,
                        low ? -lesser(before.v, after.v) : greater(before.v, after.v),
                        entry.bracket);
        }
    }
};

}  // namespace rondo::model
