#include "judge/steps.hpp"

#include <algorithm>

namespace rondo {
namespace {

/// Two steps take about five laps each, after a transient about as long as both.
constexpr double laps_for_two_steps = 20;
/// Of the tolerance, for the bound on a lone step's error; the transient takes most of the rest.
constexpr double lone_step_share = 0.5;

/// Two steps closer than this have errors too alike for their difference to bound either.
constexpr double least_ratio = 1.7;
/// How the error falls with the step is trusted over no greater ratio than this.
constexpr double widest_ratio = 4;
/// A step on the way to the likely one is this many times that: well between the two ratios.
constexpr double stepping_stone = 2.5;
/// A step that is within this factor of another is not worth a change.
constexpr double near_enough = 1.1;

/// Near the critical point the coarse step errs so little that it places a fold as well. A change
/// of step would only lose the record, unless it is by more than this factor.
constexpr double soft_enough = 1.25;

/// Placing a fold, or timing unequal jams, is not worth a finer step than this tolerance needs.
constexpr double tightest_side_tolerance = 1e-5;

/// At most this much of a dt is given to a discontinuous V's shortest step, for each root of the
/// tolerance: a switch that it misses is as if a headway were off by about (a dt)^2 v0 / a.
constexpr double shortest_share = 0.1;
/// Below these, of a dt, a run of crowded switches takes too long, or float32 loses the decay.
constexpr double shortest_float64 = 2e-5, shortest_float32 = 2e-3;

/// The finest step that placing a fold, or timing unequal jams, calls for.
double side_step(const Scales& scales, double tolerance) {
    return scales.dt_for(step_share * std::max(tolerance, tightest_side_tolerance));
}

/// A bound on the relative error of the finer of two estimates, if it is `gain` times the smaller.
double finer_error(const Estimate& coarse, const Estimate& fine, double gain) {
    const double difference = std::abs(coarse.lag - fine.lag) + coarse.lag_error + fine.lag_error;
    return difference / fine.lag / (gain - 1);
}

}  // namespace

Steps::Steps(const RingSetup& ring, const RunSettings& run)
    : scales_(ring, run.stiffness),
      precision_(run.precision),
      given_(run.dt),
      tolerance_((1 - run.reserve) * working_tolerance(run)),
      t_max_(run.t_max.value_or(scales_.default_t_max())),
      needs_only_one_(scales_.steps_are_exact() ||
                      t_max_ < laps_for_two_steps * longest_lap(ring) ||
                      (ring.reaction_time() > 0 &&
                       scales_.error_bound(ring.reaction_time()) < step_share * tolerance_)),
      cuts_transient_short_(run.may_hurry && ring.start.kind == StartKind::jam &&
                            ring.start.jams == 1 && !given_ && !needs_only_one_ &&
                            !ring.is_noisy()),
      may_be_quick_(!given_ || run.is_quick_anyway) {}

double Steps::representable(double dt) const {
    return precision_ == Precision::float32 ? static_cast<float>(dt) : dt;
}

double Steps::likely() const { return scales_.dt_for(step_share * tolerance_); }

double Steps::first() const {
    double dt = cuts_transient_short_ ? scales_.coarse_dt() : scales_.faithful_dt(tolerance_);
    if (needs_only_one_) {
        dt = std::min(dt, scales_.dt_for(lone_step_share * tolerance_, true));
    }
    return representable(scales_.dividing(given_.value_or(std::min(dt, t_max_))));
}

Pace Steps::pace(double dt) const {
    const double least = precision_ == Precision::float32 ? shortest_float32 : shortest_float64;
    const double shortest =
        std::max(shortest_share * std::sqrt(tolerance_), least) * scales_.longest_lag() / 2;
    return {dt, scales_.steps_are_exact() ? shortest : dt};
}

double Steps::fitted(double dt, double lag) const {
    return representable(scales_.unlocked(dt, lag));
}

double Steps::refined(double dt) const {
    const bool too_far = dt > near_enough * widest_ratio * likely();
    return std::min(dt / least_ratio, too_far ? stepping_stone * likely() : likely());
}

double Steps::refined(double dt, double excess) const {
    // Aims at half the tolerance.
    return dt < least_ratio * likely()
               ? dt / std::clamp(scales_.ratio_for(2 * excess), least_ratio, widest_ratio)
               : refined(dt);
}

std::optional<double> Steps::to_check(double dt) const {
    const bool negligible =
        scales_.steps_are_exact() || scales_.error_bound(dt) <= step_share * tolerance_;
    return negligible ? std::nullopt : std::optional(std::min(dt / 2, scales_.coarse_dt()));
}

std::optional<double> Steps::near_fold(double dt) const {
    // One refinement short of the last step, so that the next can be that.
    const double fine = least_ratio * side_step(scales_, tolerance_);
    return dt > soft_enough * fine ? std::optional(std::min(dt / 2, fine)) : std::nullopt;
}

std::optional<double> Steps::for_soft_fronts(double dt) const {
    const double soft = scales_.faithful_dt(tolerance_, true);
    const bool is_worth_it = soft > soft_enough * std::max(dt, scales_.faithful_dt(tolerance_));
    return !given_ && !needs_only_one_ && is_worth_it ? std::optional(soft) : std::nullopt;
}

std::optional<double> Steps::for_drift(double dt) const {
    const double fine = side_step(scales_, tolerance_);
    return !given_ && dt > near_enough * fine ? std::optional(fine) : std::nullopt;
}

std::optional<double> Steps::for_short_cycle(double dt) const {
    // Below half the coarse step any cycle fits the log, so what fills it then is noise.
    const double half = scales_.coarse_dt() / 2;
    return !given_ && dt > half ? std::optional(half / near_enough) : std::nullopt;
}

double Steps::recommended() const { return std::min(likely(), given_.value_or(INFINITY) / 2); }

double Steps::error_of_finer(const Finding& coarser, const Finding& finer) const {
    const double ratio = std::min(coarser.motion.dt / finer.motion.dt, widest_ratio);

    return finer_error(coarser.estimate, finer.estimate,
                       scales_.assured_gain(coarser.motion.dt, ratio)) +
           scales_.unseen_error(finer.motion.dt);
}

double Steps::error_of_coarser(const Finding& coarser, const Finding& finer) const {
    const double gain =
        scales_.assured_gain(coarser.motion.dt, coarser.motion.dt / finer.motion.dt);
    return gain * finer_error(coarser.estimate, finer.estimate, gain) +
           scales_.unseen_error(finer.motion.dt);
}

}  // namespace rondo
