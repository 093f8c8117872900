// Decides that a ring ends with all its cars at one speed, and at which headways.
//
// The ring's **reach** is the range, over all cars, of h and of h + (2/a) dh/dt, which is about
// where that headway is heading. Under the plain law any one of these is enough:
// - 0 <= V' <= a/4 throughout the reach. By a maximum principle the ring never leaves it.
// - Uniform flow is linearly stable throughout the reach, widened by its own width on both sides
//   for overshoot. That is a margin and no proof; bench/validate tests it.
// - The cars have had one speed for a whole lap, at unequal headways, where V is flat or falls.
// - The mean headway is on a corner of V, and the waves about it have shrunk 100,000 times, or 8
//   times if only one is left. There a small wave behaves as a large one does, so it goes on
//   shrinking.
//
// The rest of the OV family has the same tests, all as margins, with these changes:
// - Half the critical slope stands for a/4, and a headway heads for h + (2/a + 2 delay) dh/dt.
// - A coupling spreads a change to the cars behind even where V is flat, so every headway is taken
//   to change as fast as the fastest.
// - With a delay, the test must hold for twice the delay.
// - One last wave on a corner counts only if V is made of straight lines, and not under ftl.
//
// For any other law the ranges of h, v and dv are each widened by their own width on either side,
// and the law is linearised at 27 points of that box. At each, no limit may act, and every wave
// that fits the ring must decay. One speed for a lap, or a wave on a corner of the law that has
// shrunk 100,000 times, is enough there too.
//
// Where V is flat or falls, the ring runs on until all cars have one speed. If the last few only
// creep up to the flat part, where they will end is worked out.
#pragma once

#include "engine/engine.hpp"
#include "judge/judge.hpp"
#include "judge/lap_timer.hpp"
#include "judge/mixed_calm.hpp"
#include "rondo/ring.hpp"

namespace rondo {

/// Its start is a stable cosine on a straight part of V. That stays a cosine as it dies, so only
/// rounding errors can give rise to another wave.
bool dies_into_rounding(const RingSetup& ring);

/// Follows a ring's censuses for signs that it is calming down.
class UniformTest {
public:
    enum class Prospect : std::uint8_t {
        open,            ///< it may yet jam
        coming_to_rest,  ///< it ends uniform, but its last headways cannot be told yet
        uniform,
        unperturbed,  ///< an unstable uniform flow with nothing on it that could grow
    };

    UniformTest(const RingSetup& ring, Precision precision);

    [[nodiscard]] bool is_on_corner() const { return on_corner_; }

    /// Among unlike drivers: every car's speeds in about the last lap.
    [[nodiscard]] Interval mixed_speeds() const { return mixed_.speeds(); }

    /// Has the back end report as soon as the ring must end uniform, and each round while it may be
    /// at rest.
    void brief(model::Alarm& alarm) const;
    Prospect assess(const RingSetup& ring, const LapTimer& timer, const model::Samples* samples,
                    double now);

    /// The motion that a ring tends to, if its prospect is `uniform`. If it is `coming_to_rest`,
    /// the best guess at that.
    [[nodiscard]] RingResult limit(const RingSetup& ring, const LapTimer& timer,
                                   const FetchCars& fetch_cars) const;

private:
    static constexpr double never = std::numeric_limits<double>::infinity();

    [[nodiscard]] bool has_one_speed(const RingSetup& ring, const model::Census& census) const;
    [[nodiscard]] bool is_only_rounding(const RingSetup& ring, const model::Census& census,
                                        Interval recent, double now) const;
    [[nodiscard]] bool has_faded_on_corner(const RingSetup& ring, const LapTimer& timer, double now,
                                           bool only_rounding);
    [[nodiscard]] Prospect await_headways(const RingSetup& ring, const model::Census& census,
                                          double now);

    double epsilon_;
    bool on_corner_;
    Interval overdamped_, stable_;  ///< the headways about the mean one that are so
    double widest_swing_ = 0;
    double lone_wave_swing_ = 0;  ///< when it was first seen alone about a corner
    double calm_since_ = never;   ///< it has met the law's conditions for ending uniform
    double one_speed_since_ = never;
    double creeping_since_ = never;  ///< its cars only creep into a flat part of V, from one side
    bool at_rest_ = false;           ///< at unequal headways
    MixedCalm mixed_;                ///< takes the place of all the above, among unlike drivers
};

}  // namespace rondo
