// The record of a pattern of jams over the laps in which their number has not changed, and what it
// shows: a limit cycle, jams that only drift, or neither yet.
//
// A cycle needs five laps with the same number of equal jams, and all of these:
// - T, the mean speed, the steepness of the fronts and the width of the jams have stopped changing.
//   T alone can hold still while a ripple grows or a jam dissolves.
// - Each has been steady over the last three quarters of the laps since the pattern appeared, or
//   the last half for one ready-made jam, so that a slow oscillation is not taken for rest as it
//   turns. A drift that dies away is extrapolated; one that speeds up is never accepted.
// - It has headways at which uniform flow is stable and others at which it is not, since no wave
//   can last otherwise. Outside the OV family the law must not be linear over all of it.
// - No car's headway goes beyond the probe's by 1% of the swing. Where V falls, one car can be
//   caught apart while the others repeat each other.
//
// Jams are equal if their durations, and the gaps between them, differ by less than T/4 and 2%.
//
// Unequal jams must have full-grown fronts, and their number must have held for a third of the run.
// Two fronts pull on each other with a force that falls exponentially with their distance, so a jam
// or a gap is gone in about the time that its present rate takes to remove a third of a front's
// duration. The one that shrinks fastest decides. Only a tenth is counted on, and less where the
// jams are still nearly equal. Under some laws fronts push each other apart instead.
#pragma once

#include <optional>

#include "judge/laps.hpp"
#include "judge/series.hpp"

namespace rondo {

struct Estimate {
    int jams;
    double lag, mean_speed;
    double lag_error, mean_speed_error;  ///< absolute
    model::Squares squares{};            ///< their means over the last lap
};

/// How still a pattern must be. All are relative.
struct Stillness {
    double tolerance;   ///< on T
    double jitter;      ///< in units of T, of one crossing; see Scales
    double epsilon;     ///< of the precision
    Series::Part part;  ///< of the record that must be still
    /// The ring has settled on this cycle within a few laps, and since then only its step has
    /// changed.
    bool has_settled_fast = false;
};

/// In a crowd of jams, a few mergers make no difference.
bool are_as_many(int jams, int before);

class Pattern {
public:
    Pattern(int cars, double headway) : cars_(cars), headway_(headway) {}

    /// False if the lap does not continue the record.
    [[nodiscard]] bool continues_with(const Lap& lap) const;
    void add(const Lap& lap);

    [[nodiscard]] int half_laps() const { return half_laps_; }
    /// To show a trend.
    [[nodiscard]] bool is_long_enough() const { return half_laps_ >= Series::shortest; }
    /// Its fronts have stopped growing.
    [[nodiscard]] bool is_full_grown() const;
    /// Needs a lap.
    [[nodiscard]] const Lap& last() const { return last_; }

    /// Equal jams that change no more than `stillness` allows. The errors are the transient's.
    [[nodiscard]] std::optional<Estimate> limit_cycle(const Stillness& stillness) const;
    /// How many more half laps it is likely to need for that, erring on the short side.
    [[nodiscard]] int half_laps_to_wait(const Stillness& stillness) const;

    /// The relative spread of T, if that neither shrinks nor drifts. Needs is_long_enough().
    [[nodiscard]] std::optional<double> lasting_jitter(const Stillness& stillness) const;

    /// By how much two jams, or two gaps, differ in duration.
    struct Inequality {
        double size;     ///< at most
        double allowed;  ///< for the jams to count as equal
        double growth;   ///< in its logarithm over a lap; 0 unless it stands out from the noise
    };
    /// Needs is_long_enough(). Crossings may be early or late by the time `jitter`.
    [[nodiscard]] Inequality inequality(double jitter) const;

    [[nodiscard]] bool has_unequal_jams() const;
    /// All pass from car to car in about the same time, as those of jams that keep their shape do.
    [[nodiscard]] bool fronts_move_alike() const;
    /// At least, if its jams go on changing as they have. Infinite for a crowd of jams, of which
    /// some two are always about to merge and several always remain. Needs is_long_enough().
    /// In a record that `is_old`, no transient is left that could hide a drift which speeds up.
    [[nodiscard]] double time_to_merger(double swing, bool is_old) const;
    /// From the lags between neighbouring cars in the last lap.
    [[nodiscard]] Estimate neighbour_estimate() const;

    void transfer(Archive& archive) {
        archive(half_laps_, first_jams_, last_, previous_, series_, earlier_note_, later_note_);
    }

private:
    [[nodiscard]] double allowed_inequality() const;
    [[nodiscard]] bool fronts_come_to_rest() const;
    /// Of any jam or gap, in half a lap.
    [[nodiscard]] double fastest_shrinking() const;

    [[nodiscard]] bool keeps_jittering(const Trend& trend, double rounding) const;

    /// A quantity's value, and how far that may still be from its limit.
    struct Reading {
        double value, remaining;
    };
    /// Nothing if more remains than `goal` and than `jitter`, which are shares of scale(value).
    template <class Scale>
    [[nodiscard]] std::optional<Reading> read(std::size_t quantity, const Stillness& stillness,
                                              double goal, double jitter, const Scale& scale) const;

    struct Note {
        int half_laps = 0;
        Durations durations{};
    };

    int cars_;
    double headway_;
    Note earlier_note_, later_note_;
    int half_laps_ = 0;
    int first_jams_ = 0;
    Lap last_{}, previous_{};
    Series series_;
};

}  // namespace rondo
