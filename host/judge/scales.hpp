// What a ring's own rates say about its time step and its errors, before anything is measured.
// The constants are fitted to the rings of bench/validate.
//
// At the default tolerance the transient's step is 0.11 / max(a, V') for a smooth V, and 0.04 /
// max(a, V') with corners. Under another law, a plus the coupling stands for a. A formula with a
// narrow bump or a very sharp bend counts as having corners, and its step follows that.
//
// A table's **corner share** is the root of the sum of the squares of its jumps in V', over the
// steepest V': 1.4 for single_slope, and 0.2 for tanh on 100 rows from 0 to 6. Below 0.5, the
// step's error is that of a smooth V plus this share of a large corner's. Rows that crowd into a
// sharp bend count as a large corner.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

/// Of the tolerance, for a step's typical error. Its measured bound is several times larger.
inline constexpr double step_share = 0.1;

/// The tolerance that a run works to: no looser than the verdicts need, no tighter than its
/// precision can give.
double working_tolerance(const RunSettings& run);

/// The spacing of the numbers just above 1.
double epsilon_of(Precision precision);

/// No lap is much longer than this.
inline double longest_lap(const RingSetup& ring) { return ring.cars * ring.longest_lag(); }

class Scales {
public:
    /// `stiffness` is that of RunSettings.
    explicit Scales(const RingSetup& ring, double stiffness = 0);

    /// The fastest of the law's, V' and a formula's detail.
    [[nodiscard]] double rate() const { return rate_; }
    /// Of the acceleration, as its steps see it.
    [[nodiscard]] model::Smoothness smoothness() const { return smoothness_; }

    /// The longest step that still finds the right cycle.
    [[nodiscard]] double coarse_dt() const { return coarse_dt_; }
    /// The step that follows a transient closely enough for this tolerance.
    [[nodiscard]] double faithful_dt(double tolerance, bool has_formed_fronts = false) const;
    /// Beyond this RK4 itself is unstable.
    [[nodiscard]] double stability_limit() const;
    /// The step at which the relative error of T is typically this or, if it `is_bound`, at most.
    [[nodiscard]] double dt_for(double error, bool is_bound = false) const;
    /// A discontinuous V is stepped in closed form, so its step adds next to no error.
    [[nodiscard]] bool steps_are_exact() const {
        return smoothness_ == model::Smoothness::discontinuous;
    }

    /// Relative errors of T that come from the step.
    [[nodiscard]] double typical_error(double dt) const;
    [[nodiscard]] double error_bound(double dt) const;
    /// What the agreement of two steps cannot rule out, at the finer. Across a jump both can lock
    /// onto nearly the same wrong T, so there it is the whole bound.
    [[nodiscard]] double unseen_error(double dt) const {
        return smoothness_ == model::Smoothness::jumps ? error_bound(dt) : typical_error(dt);
    }
    /// How many times shorter a step must be for an error that is this many times smaller.
    [[nodiscard]] double ratio_for(double gain) const {
        return smoothness_ == model::Smoothness::jumps ? gain : std::sqrt(gain);
    }
    /// How many times smaller the error surely gets when the step `dt` is made this many times
    /// smaller.
    [[nodiscard]] double assured_gain(double dt, double ratio) const;
    /// By how much, in units of T, a crossing may be early or late from one lap to the next.
    [[nodiscard]] double jitter(double dt) const;

    /// The nearest step up to `dt` that divides the driver's delay.
    [[nodiscard]] double dividing(double dt) const;
    /// The same, and one that a cycle with this lag T cannot lock onto.
    [[nodiscard]] double unlocked(double dt, double lag) const;
    [[nodiscard]] bool can_lock(double dt, double lag) const;

    /// The strongest coupling that steps of `dt` can be trusted with.
    [[nodiscard]] double stiffest(double dt) const;

    [[nodiscard]] double longest_lag() const { return longest_lag_; }
    [[nodiscard]] double default_t_max() const;

private:
    model::Smoothness smoothness_;
    double reaction_time_, longest_lag_;
    double least_steps_in_delay_ = 1;
    double decay_;  ///< of the shortest wave, where V is flat
    double rate_;
    double weight_;  ///< of the errors: below 1 where fronts are soft, or V is steep only briefly
    double soft_weight_ = 1;    ///< the first of those alone
    double damped_weight_ = 1;  ///< of the typical error, under a strong coupling
    double corner_share_ = 0;   ///< of a V whose corners are all small; otherwise 0
    double coarse_dt_;
    int cars_;
};

}  // namespace rondo
