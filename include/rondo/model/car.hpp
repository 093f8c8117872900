// Car n - 1 leads car n, so dh[n]/dt = v[n-1] - v[n]. A driving law gives dv[n]/dt; the **plain**
// one is a (V(h[n]) - v[n]).
#pragma once

#include "rondo/model/law/laws.hpp"
#include "rondo/model/law_program.hpp"
#include "rondo/model/ov/kind.hpp"
#include "rondo/model/sampling.hpp"

namespace rondo::model {

template <class R>
struct Car {
    R h, v;
};

/// What a car's follower needs from the first half of its step.
template <class R>
using Relay = Pair<R>;

/// A car halfway through the work of a step.
template <class R>
struct HalfStep {
    Relay<R> relay;
    R pull;       ///< V(h) - v, or the acceleration, at the start of the step
    R next_pull;  ///< the same at the second stage
};

/// The outcome of a step for one car. Its headway then gains dt (leader's mean speed - its own).
template <class R>
struct Move {
    R mean_speed, v;
};

template <class R>
RONDO_SHARED Car<R> moved(Car<R> car, Move<R> move, R leader_mean_speed, R dt) {
    return {mul_add(dt, leader_mean_speed - move.mean_speed, car.h), move.v};
}

/// One ring's orders for one launch.
template <class Real>
struct RingJob {
    Coefficients<Real> ov;
    Real a, dt;
    Real level;         ///< the headway whose crossings are timed
    Real mean_headway;  ///< L / N
    Real speed;         ///< near the mean, so that sums of squares about it keep their digits
    int cars;
    int period;  ///< the ring's state repeats exactly after this many cars; at most `cars`
    int steps;
    bool exact;         ///< a round that misses a switch of V is undone; see switching.hpp
    bool spreads;       ///< a change of headway spreads to the cars behind even where V is flat
    double look_ahead;  ///< a headway is heading for h + look_ahead dh/dt
    bool watches_gaps;  ///< every car's gap is looked at after every step
    Real car_length;    ///< 0 for unlike drivers, who have theirs among their traits

    // For the methods that take any law.
    int kind;
    int depth,
        layers;  ///< of the history: the steps in the driver's delay, and its numbers for each
    /// The history's rows go round, so that a round touches no more than it needs. The back end
    /// keeps this up.
    int oldest_row;
    bool is_bare;
    Real parameters[most_law_parameters];
    Real min_speed;
    /// A car that comes closer than this to the contact gets the acceleration `too_close` or, under
    /// a built-in law, has that as a factor in its 1 / gap. That is NaN, or else stops it at once.
    Real contact, least_gap, too_close;
    const LawProgram<Real>* program;  ///< in the back end's own memory

    // For the methods that sample.
    bool is_noisy, is_mixed;
    Real noise, noise_time;
    std::uint64_t seed;
    std::uint64_t clock;  ///< the steps before this leg
    int leg_steps;        ///< and those of it before this round, which the back end keeps up
    Sampling sampling;
    double least_front;  ///< a smaller change of speed is no front; with 0 no jams are counted
    int record_pairs;    ///< the size of a car's record and traits; 0 for the other methods

    /// After so many steps of this round.
    [[nodiscard]] RONDO_SHARED int oldest_row_at(int step) const {
        return (oldest_row + step) % (depth + 1);
    }

    [[nodiscard]] RONDO_SHARED std::uint64_t first_step() const {
        return clock + static_cast<std::uint64_t>(leg_steps);
    }

    [[nodiscard]] RONDO_SHARED CarRecord<Real>& record(Pair<Real>* records, int car) const {
        return *reinterpret_cast<CarRecord<Real>*>(records + std::ptrdiff_t{car} * record_pairs);
    }
};

}  // namespace rondo::model
