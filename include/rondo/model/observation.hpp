// What the host asks of a ring, and all that it learns about it. A ring runs by itself for a
// **leg** of one or more rounds, until it has news.
#pragma once

#include "rondo/model/interval.hpp"
#include "rondo/model/probe.hpp"
#include "rondo/model/sampling.hpp"

namespace rondo::model {

/// The state of all cars at the end of a round.
struct Census {
    double h_min, h_max, v_min, v_max;
    double aim_min, aim_max;  ///< of where the headways are heading
    /// Sums of h - L/N and of v. Not finite if any car is not.
    double excess_length, speed_sum;
    double headway_square, speed_square;  ///< sums too; the second is about the job's `speed`
    double jams;                          ///< if the job asks for them

    [[nodiscard]] RONDO_SHARED bool is_finite() const {
        return magnitude(excess_length + speed_sum) < HUGE_VAL;
    }
    /// Where the headways are, and where they are heading.
    [[nodiscard]] RONDO_SHARED Interval reach() const {
        return {lesser(h_min, aim_min), greater(h_max, aim_max)};
    }
    /// The same, with its whole width to spare on either side.
    [[nodiscard]] RONDO_SHARED Interval spared_reach() const {
        const Interval near = reach();
        return {near.low - near.width(), near.high + near.width()};
    }
};

/// Integrals over time of the probe's (h - L/N)^2, and of the square of its speed less the job's.
struct Squares {
    double headway = 0, speed = 0;
};

/// The probe passing the level. Time, distance and squares count from the start of the leg.
struct Front {
    double time;
    double distance;  ///< covered by the probe
    double rate;      ///< dh/dt of the probe; even a 0 has the sign of the crossing
    double lag;       ///< since its leader passed the same way; NaN if it has not
    Squares squares{};
};

/// A leg waits for at most this many fronts, which leaves room for those of its last round.
inline constexpr int most_awaited_fronts = 48;
inline constexpr int max_fronts = most_awaited_fronts + max_crossings / 2;

/// The probe's extreme headways and speeds, found between the steps.
struct Extremes {
    Interval h, v;
    double duration = 0;  ///< how far back they were gathered
};

/// Of one leg. Its fronts come with it.
struct Observation {
    Census census{};
    Interval recent;            ///< the headways of the last few rounds
    double widest = 0;          ///< the most that those spanned in this leg
    Extremes extremes;          ///< of the last lap or two
    double distance = 0;        ///< covered by the probe
    double gap_min = HUGE_VAL;  ///< of any car at any step, if the job watches them
    Squares squares;
    Moments moments;  ///< of the samples or, if there are none, of each round's census
    int steps = 0;    ///< that stand; if there are none, the rest means nothing
    int front_count = 0;
    bool overflowed = false;  ///< the last round had more crossings than fit
    bool undone = false;      ///< a further round may have missed a switch of V, and was taken back
};

/// What ends a leg, besides a round that diverges, overflows or is undone. It depends on the ring
/// alone, and only decides when the host looks: the verdicts are the host's.
struct Alarm {
    int rounds = 1;
    int fronts = most_awaited_fronts;
    /// The census's reach lies in the first of these, or its spared reach in the second.
    Interval overdamped{}, stable{};
    /// The level is further from the middle of the recent headways than this share of their range.
    double level_leeway = HUGE_VAL;
};

/// How much of what a ring has noted so far no longer holds when it gets new orders.
enum class Forget : std::uint8_t {
    nothing,  ///< it is in the middle of the leg that they are for
    leg,
    level,  ///< and its leader's crossings
    everything,
};

}  // namespace rondo::model
