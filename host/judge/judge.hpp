// Decides one ring's fate from its observations, whichever back end made them.
//
// A ring runs through its transient at a coarse step. Once it is on a cycle it goes on at a finer
// one; the difference bounds the error of the step, and it refines again until the tolerance is
// met.
#pragma once

#include "backend/engine.hpp"
#include "judge/scales.hpp"
#include "judge/watch.hpp"

namespace rondo {

/// What the user should hear about a ring, beyond its result.
struct Remarks {
    double better_dt = 0;      ///< if not 0, the given dt was unstable or too coarse
    bool unperturbed = false;  ///< an unstable uniform flow that nothing disturbs
};

class Judge {
public:
    Judge(RingSetup ring, const RunSettings& run);

    [[nodiscard]] const RingSetup& ring() const { return ring_; }
    [[nodiscard]] Orders orders() const;
    /// Takes the outcome of orders().
    void observe(const model::Observation& observation);

    [[nodiscard]] bool done() const { return result_.status != Status::pending; }
    [[nodiscard]] const RingResult& result() const { return result_; }
    [[nodiscard]] const Remarks& remarks() const { return remarks_; }

private:
    /// A cycle as measured at one time step.
    struct Finding {
        Estimate estimate;
        RingResult motion;
    };

    [[nodiscard]] double now() const { return stage_start_ + watch_.elapsed(); }
    [[nodiscard]] double first_dt() const;
    [[nodiscard]] double steps_left() const;
    [[nodiscard]] double epsilon() const;
    [[nodiscard]] double rounding_error(const RingResult& motion) const;
    [[nodiscard]] double representable(double dt) const;
    [[nodiscard]] bool has_diverged(const model::Census& census) const;
    [[nodiscard]] bool is_stuck(const model::Census& census) const;
    [[nodiscard]] bool is_developed() const;
    /// It is running at a finer step than the given one, only to measure the error of that.
    [[nodiscard]] bool is_verifying() const { return run_.dt && coarser_; }
    [[nodiscard]] bool still_holds(const RingResult& verdict) const;
    [[nodiscard]] RingResult snapshot(Status status, const model::Census& census) const;
    [[nodiscard]] RingResult with_jams(Status status, const Finding& finding,
                                       double step_error) const;

    void weigh_pattern(const model::Census& census);
    void weigh_cycle(const Finding& finding);
    void weigh_cycle_at_given_step(const Finding& finding);
    void weigh_drift(const Finding& finding);
    void begin_stage(double dt, double delay);
    void conclude(RingResult result);

    RingSetup ring_;
    RunSettings run_;
    Scales scales_;
    double tolerance_, t_max_;
    bool
        hurried_;  ///< t_max leaves no time for two steps, so the first is one that surely suffices
    Watch watch_;
    int stage_ = 0;
    double stage_start_ = 0;
    double shortest_stage_ = 0;
    bool drifting_ = false;
    bool hopeless_ = false;              ///< refining further cannot meet the tolerance
    std::optional<Finding> coarser_;     ///< from the stage before this one
    std::optional<RingResult> verdict_;  ///< reached, though the ring may have to run on
    RingResult result_;
    Remarks remarks_;
};

}  // namespace rondo
