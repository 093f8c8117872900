// Decides a ring's fate from one start, whichever back end observes it.
//
// The ring is always in one of the stages below. It begins in CoarseTransient or Transient, and
// each report of its back end may move it on:
//
//   CoarseTransient -> Refining       it is on a cycle
//                   -> Transient      it is slow to settle, and goes on at a finer step
//   Transient       -> Refining       it is on a cycle, and the step is the judge's to choose
//                   -> CheckingStep   the same, but the step was given
//                   -> Decided        the same, and one step is enough or only its fate is asked
//                   for
//   Refining        -> Decided        the last two steps agree within the tolerance
//                   -> Refining       they do not
//                   -> GivenUp        no finer step can help
//   CheckingStep    -> Decided        the finer step has the same cycle
//                   -> GivenUp        it has another, or none
//   any of these    -> Drifting       it has unequal jams that will last, to be measured at a finer
//   step
//                   -> Decided        the same, at a step that is fine enough
//   Drifting        -> Decided, or Transient if the jams merge
//   any but Decided -> ComingToRest, Decided   it ends uniform
//                   -> GivenUp        nothing perturbs it
//   Decided         -> Transient      it was told to run on, and its jams have changed
//
// It ends at t_max, when it diverges, and in Decided or GivenUp unless told to run on.
#pragma once

#include <variant>

#include "judge/lap_timer.hpp"
#include "judge/steps.hpp"
#include "judge/uniform.hpp"

namespace rondo {

/// What the user should hear about a ring, beyond its result.
struct Remarks {
    double better_dt = 0;           ///< if not 0, the given dt was unstable or too coarse
    bool unperturbed = false;       ///< an unstable uniform flow with nothing on it that could grow
    bool lacks_long_waves = false;  ///< an unstable uniform flow, reached from too short a wave
    bool grew_from_rounding = false;  ///< its jams owe nothing to the start's own wave
    bool out_of_digits = false;       ///< no step could meet the tolerance
    bool too_stiff = false;           ///< cars came closer than the shortest step could follow
    /// At some time that the judge looked, though perhaps no longer.
    bool went_backwards = false, passed_through = false;
};

struct Ending {
    RingResult result;
    Remarks remarks;
};

namespace stage {

/// A ready-made jam relaxes at a coarse step.
struct CoarseTransient {};
/// The ring is followed closely until it shows a pattern.
struct Transient {};
/// Its cycle is measured again at a finer step. The difference bounds the error.
struct Refining {
    Finding coarser;
    int refinements;
};
/// The result is that of the given step. A spell at a finer one only measures its error.
struct CheckingStep {
    Finding given;
};
/// Unequal jams are timed at a finer step than found them.
struct Drifting {
    int jams;
};
/// It ends uniform where V is flat, so its last headways depend on the way there.
struct ComingToRest {};
struct Decided {
    RingResult verdict;
    double step_error = 0;  ///< for newer findings at the same step
};
struct GivenUp {
    enum class Why : std::uint8_t { unperturbed, out_of_digits, step_too_coarse } why;
};

using Any = std::variant<CoarseTransient, Transient, Refining, CheckingStep, Drifting, ComingToRest,
                         Decided, GivenUp>;

}  // namespace stage

class Judge {
public:
    Judge(RingSetup ring, const RunSettings& run);

    [[nodiscard]] const RingSetup& ring() const { return ring_; }
    [[nodiscard]] const RunSettings& settings() const { return run_; }
    [[nodiscard]] bool cuts_transient_short() const { return steps_.cuts_transient_short(); }
    [[nodiscard]] double t_max() const { return steps_.t_max(); }
    [[nodiscard]] double now() const { return timer_start_ + timer_.elapsed(); }

    [[nodiscard]] Orders orders() const;
    /// Takes the outcome of orders().
    void observe(const Report& report, const FetchCars& fetch_cars);

    [[nodiscard]] bool done() const { return result_.status != Status::pending; }
    [[nodiscard]] const RingResult& result() const { return result_; }
    [[nodiscard]] Ending ending() const { return {result_, remarks_}; }

    /// All that changes as the ring runs. To read, it must have been made for the same ring.
    void transfer(Archive& archive) {
        archive(stage_, timer_, timer_start_, least_timed_, pace_, uniform_test_, census_, result_,
                remarks_);
    }

private:
    /// The stage to go on in; nothing to stay.
    using Next = std::optional<stage::Any>;

    template <class Stage>
    [[nodiscard]] bool is_in() const {
        return std::holds_alternative<Stage>(stage_);
    }

    void note_negatives();
    [[nodiscard]] Next after_leg(const FetchCars& fetch_cars);
    [[nodiscard]] Next after_uniform_test(UniformTest::Prospect prospect,
                                          const FetchCars& fetch_cars) const;

    // After a leg that has added a lap to the pattern.
    [[nodiscard]] Next after_lap(const stage::CoarseTransient& stage);
    [[nodiscard]] Next after_lap(const stage::Transient& stage);
    [[nodiscard]] Next after_lap(const stage::Refining& stage);
    [[nodiscard]] Next after_lap(const stage::CheckingStep& stage);
    [[nodiscard]] Next after_lap(const stage::Drifting& stage);
    [[nodiscard]] Next after_lap(const stage::Decided& stage);
    [[nodiscard]] static Next after_lap(const stage::ComingToRest& /*stage*/) { return {}; }
    [[nodiscard]] static Next after_lap(const stage::GivenUp& /*stage*/) { return {}; }

    [[nodiscard]] Next refine(const Finding& cycle, double dt, int refinements);
    [[nodiscard]] Next weigh_drift();
    void keep_off_grid();
    [[nodiscard]] stage::Decided decided(Status status, const Finding& finding,
                                         double step_error) const;
    [[nodiscard]] bool meets_tolerance(const RingResult& result) const;

    /// The extremes of the last lap or two.
    [[nodiscard]] RingResult motion() const;
    /// Equal jams that have settled, whether or not they will stay equal.
    [[nodiscard]] std::optional<Finding> settled_cycle() const;
    /// The same, unless the ring may be leaving it.
    [[nodiscard]] std::optional<Finding> lasting_cycle() const;
    /// Its jams are unequal or becoming so, and will last with this factor to spare.
    [[nodiscard]] bool drifts(double allowance) const;
    [[nodiscard]] bool has_waited_long() const;
    [[nodiscard]] bool is_developed() const;
    [[nodiscard]] bool has_diverged() const;

    [[nodiscard]] double steps_left() const;
    [[nodiscard]] Stillness stillness() const;
    void change_step(double dt, double lag);
    [[nodiscard]] RingResult last_word(const FetchCars& fetch_cars) const;
    void conclude(RingResult result);

    RingSetup ring_;
    RunSettings run_;
    Steps steps_;
    stage::Any stage_;
    LapTimer timer_;  ///< since the step last changed
    double timer_start_ = 0;
    double least_timed_ = 0;  ///< no cycle is believed sooner than this after a change of step
    Pace pace_;
    UniformTest uniform_test_;
    model::Census census_{};  ///< of the last leg
    RingResult result_;
    Remarks remarks_;
};

}  // namespace rondo
