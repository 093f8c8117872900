// Which time step a ring takes in each stage, and what two steps' findings say of their error.
//
// One ready-made jam begins with a step four or five times that of a close transient, since its
// cycle does not depend on the way there. Near the critical point fronts are wide, so under a
// nearly smooth V any ring takes a longer step after ten laps, when nothing sharp is left of its
// start.
//
// At each finer step the cycle must again be steady for five laps. A single jam that first settled
// within 11 needs only three; what is left of its transient is then 2.5 times the range of the last
// four measurements, which are half a lap apart.
//
// At a corner RK4's error depends on where in the step a car passes it. So T/dt is set to a whole
// number plus the golden ratio: successive cars then pass at evenly spread places, and their errors
// cancel. With a delay, T/dt is only kept away from simple fractions.
//
// Under ftl with no delay the closest gap sets the step, but the coupling there only damps. So T
// errs far less than that suggests, and the second step is usually just 1.7 times shorter.
#pragma once

#include "judge/finding.hpp"
#include "judge/pace.hpp"
#include "judge/scales.hpp"

namespace rondo {

class Steps {
public:
    Steps(const RingSetup& ring, const RunSettings& run);

    [[nodiscard]] const Scales& scales() const { return scales_; }
    [[nodiscard]] double tolerance() const { return tolerance_; }
    [[nodiscard]] double t_max() const { return t_max_; }

    /// The transient runs at a step too coarse to follow it closely. Only a single ready-made jam
    /// may do that: its cycle does not depend on the way there.
    [[nodiscard]] bool cuts_transient_short() const { return cuts_transient_short_; }
    /// A cycle needs no second step to bound its error: the steps are exact, or the first is one
    /// that surely suffices, because t_max leaves no time for two or a short delay forces it.
    [[nodiscard]] bool needs_only_one() const { return needs_only_one_; }
    /// A given step promises the result of classical RK4. Of any other, only the error matters.
    [[nodiscard]] bool may_be_quick() const { return may_be_quick_; }

    [[nodiscard]] double first() const;
    [[nodiscard]] Pace pace(double dt) const;
    /// `dt`, or just below it, as a ring with this lag should run it.
    [[nodiscard]] double fitted(double dt, double lag) const;

    /// After `dt` has found a cycle.
    [[nodiscard]] double refined(double dt) const;
    /// The same, when the error measured at `dt` was `excess` times the tolerance.
    [[nodiscard]] double refined(double dt, double excess) const;
    /// To measure the error of the given step `dt`; nothing if it is surely negligible.
    [[nodiscard]] std::optional<double> to_check(double dt) const;
    /// For a jam that is slow to settle at the coarse step `dt`; nothing if that will do.
    [[nodiscard]] std::optional<double> near_fold(double dt) const;
    /// For a transient whose start has died away; nothing if `dt` is about as long.
    [[nodiscard]] std::optional<double> for_soft_fronts(double dt) const;
    /// To measure unequal jams; nothing if `dt` will do.
    [[nodiscard]] std::optional<double> for_drift(double dt) const;
    /// When a round had more crossings than its log holds; nothing if that cannot be helped.
    [[nodiscard]] std::optional<double> for_short_cycle(double dt) const;
    /// To name to a user whose own step is too coarse.
    [[nodiscard]] double recommended() const;

    /// Bounds on the relative error of T that comes from the step of the one finding or the other.
    [[nodiscard]] double error_of_finer(const Finding& coarser, const Finding& finer) const;
    [[nodiscard]] double error_of_coarser(const Finding& coarser, const Finding& finer) const;

    [[nodiscard]] double representable(double dt) const;

private:
    /// The step that typically meets the tolerance.
    [[nodiscard]] double likely() const;

    Scales scales_;
    Precision precision_;
    std::optional<double> given_;
    double tolerance_, t_max_;
    bool needs_only_one_, cuts_transient_short_, may_be_quick_;
};

}  // namespace rondo
