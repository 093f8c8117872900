#include "judge/scales.hpp"

#include <algorithm>
#include <numbers>

#include "formula/piecewise.hpp"
#include "law/stability.hpp"
#include "rondo/model/mixed_step.hpp"
#include "support/limits.hpp"

namespace rondo {
namespace {

using model::Smoothness;

/// coefficient * (dt * rate)^order
struct PowerLaw {
    double coefficient;
    int order;

    [[nodiscard]] double at(double x) const {
        double value = coefficient;
        for (int i = 0; i < order; ++i) {
            value *= x;
        }
        return value;
    }
    [[nodiscard]] double inverse(double error) const {
        const double power = error / coefficient;
        return order == 4 ? std::sqrt(std::sqrt(power)) : std::pow(power, 1.0 / order);
    }
};

struct Fit {
    double coarse;  ///< dt * rate
    PowerLaw typical, bound, jitter;
    double assured_order;  ///< at which the error falls even between coarse steps
    double path_share;     ///< of the step that T needs, to follow a transient as well
    double loosening;      ///< the power of the tolerance in that step's error, above the default
};

const Fit& fit_for(Smoothness smoothness) {
    static constexpr Fit smooth{0.4, {6e-3, 4}, {5e-2, 4}, {2e-2, 4}, 3.3, 1, 0.5};
    // The errors made at a corner cancel over a lap, but not in a single passage. They can
    // decide when two jams merge.
    static constexpr Fit corners{0.2, {2e-3, 3}, {3e-2, 2}, {3e-2, 2}, 2, 0.5, 0.125};
    // At a jump they are of the first order, and cancel only on average. At a coarser step the lags
    // of neighbouring cars differ too much for a cycle to be seen.
    static constexpr Fit jumps{0.015, {1e-2, 2}, {0.2, 1}, {0.3, 1}, 1, 0.5, 0.125};
    // Only the search for the switching time errs, and each step checks that.
    static constexpr Fit switching{0.4, {1e-11, 0}, {3e-11, 0}, {1e-9, 0}, 2, 1, 0};
    return smoothness == Smoothness::smooth    ? smooth
           : smoothness == Smoothness::corners ? corners
           : smoothness == Smoothness::jumps   ? jumps
                                               : switching;
}

/// With a smaller corner share, a table errs as the smooth V through its rows does, plus that share
/// of what one large corner would add. tanh on 20 rows from 0 to 6 is just within it.
constexpr double gentle_corners = 0.5;

/// One of the laws of a fit, with a share of that for corners.
struct Blend {
    PowerLaw own, of_corners;
    double share;

    Blend(PowerLaw Fit::*law, Smoothness smoothness, double share)
        : own(fit_for(share > 0 ? Smoothness::smooth : smoothness).*law),
          of_corners(fit_for(Smoothness::corners).*law),
          share(share) {}

    [[nodiscard]] double at(double x) const { return own.at(x) + share * of_corners.at(x); }
    /// With a share, it errs a little on the short side.
    [[nodiscard]] double inverse(double error) const {
        const double x = own.inverse(error);
        if (share == 0) {
            return x;
        }
        const double least = std::min(x, of_corners.inverse(error / share));
        return least * std::pow(error / at(least), 1.0 / of_corners.order);
    }
};

/// One of the numbers of a fit, likewise.
double blended(double Fit::*number, Smoothness smoothness, double share) {
    return share > 0
               ? std::lerp(fit_for(Smoothness::smooth).*number, fit_for(smoothness).*number, share)
               : fit_for(smoothness).*number;
}

/// A looser tolerance could not tell a cycle from a slow transient.
constexpr double loosest_tolerance = 1e-3;
/// Rounding alone moves T by a tenth of these.
constexpr double tightest_float32 = 1e-4, tightest_float64 = 1e-10;

/// A car passes a part of V that is steeper than this many times the law's rate too briefly to err
/// in full.
constexpr double brief_slope = 1.5;
/// Fronts spread without limit towards the critical point, but RK4 must still resolve 1 / a.
constexpr double least_softness = 0.05, most_lengthening = 2;
/// The error falls as the square of the softness, and by this factor more (measured for tanh).
constexpr double softest_weight = 0.45;
/// The fraction furthest from all simple ones, and how far it is from the nearest of those, 5/8.
constexpr double golden = std::numbers::phi - 1, golden_leeway = 0.007;
/// Of g dt, where RK4 ceases to damp e^-gt.
constexpr double rk4_stability_limit = 2.785;
/// A coupling may exceed the rate that the step was chosen for this many times, since it does so
/// only briefly. Times dt, it may always be the second of these, and never more than the third.
constexpr double brief_stiffness = 2.5, resolved_coupling = 0.3, stable_coupling = 1.2;
/// A step that is too long by this share still divides the delay: float32 rounds it so much.
constexpr double dividing_leeway = 1e-6;
/// With a delay only a few steps can be had, and one of the next this many must do.
constexpr int steps_to_choose_from = 6;

/// Corners or jumps that RK4 steps over.
bool has_breaks(Smoothness smoothness) {
    return smoothness == Smoothness::corners || smoothness == Smoothness::jumps;
}

/// T / dt is near a fraction with a small denominator.
bool is_nearly_simple(double ratio) {
    constexpr int simplest = 5;
    constexpr double near = 0.12;  // the golden ratio's own distance is three times this
    for (int bottom = 1; bottom <= simplest; ++bottom) {
        if (bottom * std::abs(std::remainder(bottom * ratio, 1.0)) < near) {
            return true;
        }
    }
    return false;
}

}  // namespace

double working_tolerance(const RunSettings& run) {
    const double tightest =
        run.precision == Precision::float32 ? tightest_float32 : tightest_float64;
    return std::clamp(run.tolerance, tightest, loosest_tolerance);
}

double epsilon_of(Precision precision) {
    return precision == Precision::float32 ? std::numeric_limits<float>::epsilon()
                                           : std::numeric_limits<double>::epsilon();
}

Scales::Scales(const RingSetup& ring, double stiffness)
    : smoothness_(ring.fleet ? ring.fleet->smoothness() : ring.law().smoothness()),
      reaction_time_(ring.reaction_time()),
      longest_lag_(ring.longest_lag()),
      cars_(ring.cars) {
    // Noise leaves no switch to be found exactly.
    smoothness_ = ring.is_noisy() ? std::min(smoothness_, Smoothness::jumps) : smoothness_;
    if (ring.needs_fleet()) {
        const double shortest = ring.fleet ? ring.fleet->delays().low : reaction_time_;
        least_steps_in_delay_ =
            std::fmax(model::least_mixed_depth, std::ceil(reaction_time_ / shortest));
    }
    if (ring.fleet) {
        rate_ = std::max(ring.fleet->fastest_rate(), stiffness);
        decay_ = 2 * rate_;
        weight_ = 1;
        coarse_dt_ = fit_for(smoothness_).coarse / rate_;
        return;
    }
    const Law law = ring.law();
    const auto [damping, coupling] = law.linearised(ring.headway);

    decay_ = damping + 2 * std::abs(coupling);
    const Piecewise* formula = ring.driver.info().reads_ov ? ring.given_ov()->formula() : nullptr;
    const double detail = formula == nullptr ? 0 : formula->detail_rate();
    rate_ = std::max({law.fastest_rate(ring.headway), stiffness, detail});
    weight_ = std::min(1.0, brief_slope * std::max(law.rate(ring.headway), stiffness) / rate_);
    const OvFunction& ov = *ring.ov;
    corner_share_ = ov.corner_share() < gentle_corners ? ov.corner_share() : 0;
    coarse_dt_ = blended(&Fit::coarse, smoothness_, corner_share_) / rate_;
    if (ov.is_derived()) {
        return;
    }
    // A strong coupling only damps, and the fronts keep to their own pace. Measured under `ftl`, T
    // errs at least three times less even than this.
    if (!law.has_constant_coupling() && reaction_time_ == 0) {
        const double of_fronts = std::max(law.fastest_rate(ov.steepest_headway()), detail);
        damped_weight_ = std::min(1.0, of_fronts * of_fronts / (rate_ * rate_));
    }
    // Towards the critical point the fronts spread out, and the same step resolves them better. But
    // a coupling with a delay can drive short waves there, and so can a V that falls.
    if ((smoothness_ == Smoothness::smooth || corner_share_ > 0) && ov.slopes().low >= 0 &&
        (coupling == 0 || reaction_time_ == 0)) {
        const double softness = std::clamp(2 - 2 * fading(law), least_softness, 1.0);
        soft_weight_ = softness * softness * std::lerp(softest_weight, 1.0, softness);
        weight_ *= soft_weight_;
        coarse_dt_ *= std::min(1 / std::sqrt(softness), most_lengthening);
    }
}

double Scales::faithful_dt(double tolerance, bool has_formed_fronts) const {
    // A fate should not hang on a loose tolerance, so above the default the step grows more slowly.
    constexpr double usual = RunSettings{}.tolerance;
    const double loosening = blended(&Fit::loosening, smoothness_, corner_share_);
    const double aim =
        tolerance > usual ? usual * std::pow(tolerance / usual, loosening) : tolerance;
    if (steps_are_exact()) {
        return coarse_dt_;
    }
    // A start has sharp features even where the cycle is soft.
    const double error = step_share * aim / (has_formed_fronts ? soft_weight_ : 1);
    return std::min(blended(&Fit::path_share, smoothness_, corner_share_) *
                        Blend(&Fit::typical, smoothness_, corner_share_).inverse(error) / rate_,
                    coarse_dt_);
}

double Scales::stability_limit() const {
    return steps_are_exact() ? std::numeric_limits<double>::infinity()
                             : rk4_stability_limit / decay_;
}

double Scales::stiffest(double dt) const {
    return std::clamp(brief_stiffness * rate_, resolved_coupling / dt, stable_coupling / dt);
}

double Scales::dt_for(double error, bool is_bound) const {
    const Blend law(is_bound ? &Fit::bound : &Fit::typical, smoothness_, corner_share_);
    const double weight = is_bound ? weight_ : weight_ * damped_weight_;
    return steps_are_exact() ? coarse_dt_
                             : std::min(law.inverse(error / weight) / rate_, coarse_dt_);
}

double Scales::typical_error(double dt) const {
    return weight_ * damped_weight_ *
           Blend(&Fit::typical, smoothness_, corner_share_).at(dt * rate_);
}

double Scales::error_bound(double dt) const {
    return weight_ * Blend(&Fit::bound, smoothness_, corner_share_).at(dt * rate_);
}

double Scales::assured_gain(double dt, double ratio) const {
    const auto left = [ratio](Smoothness of) {
        return std::pow(ratio, -fit_for(of).assured_order);
    };
    if (corner_share_ == 0) {
        return 1 / left(smoothness_);
    }
    const Blend law(&Fit::typical, smoothness_, corner_share_);
    return 1 / std::lerp(left(smoothness_), left(Smoothness::smooth),
                         law.own.at(dt * rate_) / law.at(dt * rate_));
}

double Scales::jitter(double dt) const {
    return weight_ * Blend(&Fit::jitter, smoothness_, corner_share_).at(dt * rate_);
}

double Scales::dividing(double dt) const {
    const double steps = std::ceil(reaction_time_ / dt * (1 - dividing_leeway));
    return reaction_time_ > 0 ? reaction_time_ / std::max(std::min(steps, limits::steps_in_delay),
                                                          least_steps_in_delay_)
                              : dt;
}

// A corner of V costs RK4 an error that depends on where in the step it is passed, and averages to
// nothing. Each car passes it T after the last, so with T / dt far from every simple fraction the
// errors cancel; otherwise they add up, and may hold the cycle there.
double Scales::unlocked(double dt, double lag) const {
    if (!has_breaks(smoothness_)) {
        return dividing(dt);
    }
    if (reaction_time_ == 0) {
        return lag / (std::ceil(lag / dt - golden) + golden);
    }
    const double fewest = std::round(reaction_time_ / dividing(dt));
    for (int more = 0; more < steps_to_choose_from; ++more) {
        if (!is_nearly_simple(lag / reaction_time_ * (fewest + more))) {
            return dividing(reaction_time_ / (fewest + more));
        }
    }
    return dividing(dt);
}

bool Scales::can_lock(double dt, double lag) const {
    if (reaction_time_ > 0) {
        return unlocked(dt, lag) != dividing(dt);
    }
    return has_breaks(smoothness_) &&
           std::abs(std::remainder(lag / dt - golden, 1.0)) > golden_leeway;
}

double Scales::default_t_max() const {
    // Ripples fade over a number of laps that grows with N, but a huge ring's laps are too dear.
    constexpr double usual_laps = 2000, fewest_laps = 100, affordable_car_laps = 1e6;
    // A small ring's laps are cheap, so it gets as long as one of this size.
    constexpr double small_ring = 100;
    const double laps = std::clamp(affordable_car_laps / cars_, fewest_laps, usual_laps);
    return laps * std::max<double>(cars_, small_ring) * longest_lag();
}

}  // namespace rondo
