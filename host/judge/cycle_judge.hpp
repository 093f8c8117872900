// The judge of limit cycles: a ring ends uniform, on a cycle, or with jams that drift.
//
// The ring is always in one of the stages below. It begins in CoarseTransient or Transient, and
// each report of its back end may move it on:
//
//   CoarseTransient -> Refining       it is on a cycle
//                   -> Transient      it is slow to settle, and goes on at a finer step
//   Transient       -> Refining       it is on a cycle, and the step is the judge's to choose
//                   -> CheckingStep   the same, but the step was given
//                   -> Decided        the same, and one step is enough or only its fate is wanted
//   Refining        -> Decided        the last two steps agree within the tolerance
//                   -> Refining       they do not
//                   -> GivenUp        no finer step can help
//   CheckingStep    -> Decided        the finer step has the same cycle
//                   -> GivenUp        it has another, or none
//   any of these    -> Drifting       it has unequal jams that will last, to be timed more finely
//                   -> Decided        the same, at a step that is fine enough
//   Drifting        -> Decided, or Transient if the jams merge
//   any but Decided -> ComingToRest, Decided   it ends uniform
//                   -> GivenUp        nothing perturbs it
//   Decided         -> Transient      it was told to run on, and its jams have changed
//
// It ends at t_max, when it diverges, and in Decided or GivenUp unless told to run on.
#pragma once

#include <variant>

#include "judge/averages.hpp"
#include "judge/judge.hpp"
#include "judge/lap_timer.hpp"
#include "judge/steps.hpp"
#include "judge/uniform.hpp"

namespace rondo {

namespace stage {

/// A ready-made jam relaxes at a coarse step.
struct CoarseTransient {};
/// The ring is followed closely until it shows a pattern.
struct Transient {};
/// Its cycle is measured again at a finer step. The difference bounds the error.
struct Refining {
    Finding coarser;
    int refinements;
    bool has_settled_fast;  ///< at every step so far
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

class CycleJudge final : public Judge {
public:
    CycleJudge(RingSetup ring, const RunSettings& run);

    [[nodiscard]] double now() const override { return timer_start_ + timer_.elapsed(); }
    [[nodiscard]] double t_max() const override { return steps_.t_max(); }
    [[nodiscard]] Orders orders() const override;
    std::optional<Ending> observe(const Report& report, const FetchCars& fetch_cars) override;
    /// Over the second half of t_max, if the ring has run so long.
    [[nodiscard]] const Averages& late_averages() const { return late_; }

    void transfer(Archive& archive) override {
        archive(stage_, timer_, timer_start_, least_timed_, pace_, uniform_test_, census_, remarks_,
                late_, is_late_, has_softened_, gap_min_, most_jitter_);
    }

private:
    /// The stage to go on in; nothing to stay.
    using Next = std::optional<stage::Any>;

    template <class Stage>
    [[nodiscard]] bool is_in() const {
        return std::holds_alternative<Stage>(stage_);
    }

    void note_negatives();
    [[nodiscard]] bool may_come_closer() const;
    /// NaN if `h_min` tells all.
    [[nodiscard]] double least_gap(Status status) const;

    [[nodiscard]] Next after_leg(const Report& report, const FetchCars& fetch_cars);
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
    void calm_jitter();
    [[nodiscard]] bool soften();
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

    [[nodiscard]] double steps_left() const;
    [[nodiscard]] Stillness stillness() const;
    void change_step(double dt, double lag);
    [[nodiscard]] RingResult last_word(const FetchCars& fetch_cars) const;
    [[nodiscard]] Ending conclude(RingResult result);

    RingSetup ring_;
    RunSettings run_;
    Steps steps_;
    stage::Any stage_;
    LapTimer timer_;  ///< since the step last changed
    double timer_start_ = 0;
    double least_timed_ = 0;  ///< no cycle is believed sooner than this after a change of step
    Pace pace_;
    UniformTest uniform_test_;
    model::Census census_{};     ///< of the last leg
    double gap_min_ = HUGE_VAL;  ///< of the last leg, and of all before if the transient counts
    Remarks remarks_;
    Averages late_;
    bool is_late_ = false;
    bool has_softened_ = false;  ///< its transient has been offered a longer step
    double most_jitter_;         ///< a T that jitters by less than this share gets a shorter step
};

}  // namespace rondo
