#include "judge/judge.hpp"

#include <algorithm>

#include "judge/uniform.hpp"
#include "ov/stability.hpp"
#include "rondo/model/scheme.hpp"

namespace rondo {
namespace {

constexpr int most_stages = 8;
constexpr double laps_for_two_stages = 20;

/// How the error falls with the step is trusted over no greater ratio of steps than this.
constexpr double widest_ratio = 4;

/// A bound on the relative error of the finer of two estimates, from how far they differ.
double finer_step_error(const Estimate& coarse, const Estimate& fine, double gain) {
    const double difference =
        std::abs(coarse.delay - fine.delay) + coarse.delay_error + fine.delay_error;
    return difference / fine.delay / (gain - 1);
}

}  // namespace

Judge::Judge(RingSetup ring, const RunSettings& run)
    : ring_(std::move(ring)),
      run_(run),
      scales_(ring_),
      tolerance_(working_tolerance(run)),
      t_max_(run.t_max.value_or(scales_.default_t_max())),
      hurried_(t_max_ < laps_for_two_stages * ring_.cars * scales_.longest_delay()),
      watch_(ring_, representable(first_dt()), ring_.ov->steepest_headway()) {}

double Judge::first_dt() const {
    return run_.dt.value_or(
        std::min(hurried_ ? scales_.dt_within(tolerance_ / 2) : scales_.coarse_dt(), t_max_));
}

/// Relative. Rounding acts on the headways, and matters more the less they differ.
double Judge::rounding_error(const RingResult& motion) const {
    return std::max(8 * epsilon(), 1e-12) * (1 + ring_.headway / (motion.h_max - motion.h_min));
}

double Judge::epsilon() const {
    return run_.precision == Precision::float32 ? std::numeric_limits<float>::epsilon()
                                                : std::numeric_limits<double>::epsilon();
}

double Judge::representable(double dt) const {
    return run_.precision == Precision::float32 ? static_cast<float>(dt) : dt;
}

double Judge::steps_left() const {
    return std::ceil((t_max_ * (1 - 4 * epsilon()) - now()) / watch_.dt());
}

Orders Judge::orders() const {
    return {watch_.dt(), watch_.level(),
            static_cast<int>(std::fmax(1, std::fmin(steps_left(), model::steps_per_round)))};
}

bool Judge::has_diverged(const model::Census& census) const {
    const OvFunction& ov = *ring_.ov;
    const auto& knots = ov.shape().knots;
    const double low = knots.front() - ov.shape().width;
    const double high = knots.back() + ov.shape().width + ring_.headway;
    const double scale = high - low + std::abs(ov.speed(high) - ov.speed(low)) / ring_.a +
                         std::abs(ring_.start.amplitude) + ring_.headway;
    return !std::isfinite(census.excess_length + census.speed_sum) || !(watch_.dt() > 0) ||
           census.h_max - census.h_min > 1e6 * scale ||
           census.v_max - census.v_min > 1e6 * scale * ring_.a;
}

/// Uniform flow with nothing but rounding on it. A few units in the last place may still grow, so
/// they are given some laps to do so.
bool Judge::is_stuck(const model::Census& census) const {
    const bool waited = now() > 100 * ring_.cars * scales_.longest_delay();
    const double grain = (waited ? 500 : 4) * epsilon() * ring_.headway;
    return watch_.recent_headways().width() <= grain && census.aim_max - census.aim_min <= grain;
}

/// No wave lasts unless V is steep enough to feed it somewhere and flat enough to damp it
/// elsewhere.
bool Judge::is_developed() const {
    const Interval slopes = ring_.ov->slopes(watch_.recent_headways());
    const double wave_cars = static_cast<double>(ring_.cars) / watch_.pattern().last().jams;
    const double critical = critical_slope(ring_.a, wave_cars);
    return slopes.high > ring_.a / 2 && slopes.low < std::min(critical, 0.9999 * slopes.high);
}

/// A ring that runs on after its verdict may outlive it: equal jams can drift apart and merge.
bool Judge::still_holds(const RingResult& verdict) const {
    const Pattern& pattern = watch_.pattern();
    if (verdict.status == Status::uniform || pattern.half_laps() == 0) {
        return verdict.status == Status::uniform;
    }
    return verdict.status == Status::coarsening
               ? pattern.has_unequal_jams()
               : !pattern.has_unequal_jams() && pattern.last().jams == verdict.jams;
}

void Judge::observe(const model::Observation& observation) {
    const model::Census& census = observation.census;
    watch_.add(ring_, observation, orders().steps);
    const bool out_of_time = steps_left() < 1;
    if (has_diverged(census)) {
        RingResult diverged;
        diverged.status = Status::diverged;
        return conclude(diverged);
    }
    if (watch_.dt() < scales_.stability_limit() && must_end_uniform(ring_, census, epsilon())) {
        verdict_ = snapshot(Status::uniform, census);
        describe_uniform(ring_, census, *verdict_);
        hopeless_ = is_verifying();  // the given step made up the cycle
    } else if (is_stuck(census)) {
        remarks_.unperturbed = linearly_unstable(*ring_.ov, ring_.a, ring_.cars, ring_.headway);
        hopeless_ = remarks_.unperturbed;
    } else if (observation.overflowed && !run_.dt && watch_.dt() > scales_.coarse_dt() / 2) {
        // The cycle is too short to follow at this step.
        begin_stage(watch_.dt() / 2.1, scales_.longest_delay());
    } else {
        if (verdict_ && !is_verifying() && !still_holds(*verdict_)) {
            verdict_.reset();
        }
        if (watch_.has_news() && is_developed()) {
            weigh_pattern(census);
        }
    }
    if (out_of_time || (run_.stop_early && ((verdict_ && !is_verifying()) || hopeless_))) {
        conclude(verdict_ && !hopeless_ ? *verdict_ : snapshot(Status::unsettled, census));
    }
}

void Judge::weigh_pattern(const model::Census& census) {
    const Pattern& pattern = watch_.pattern();
    const auto finding = [&](const Estimate& estimate) {
        RingResult motion = snapshot(Status::pending, census);
        watch_.extremes().widen(ring_, watch_.dt(), motion);
        return Finding{estimate, motion};
    };
    if (pattern.has_unequal_jams()) {
        const bool drifts = pattern.only_drifts() && watch_.pattern_age() > now() / 3;
        if (drifts || (drifting_ && pattern.half_laps() >= 4)) {
            weigh_drift(finding(pattern.neighbour_estimate()));
        }
        return;
    }
    drifting_ = false;
    // On a small ring one round spans many laps, and its extremes may be those of the transient.
    if (watch_.elapsed() < shortest_stage_ ||
        watch_.extremes().duration() > watch_.pattern_age() / 2) {
        return;
    }
    const Stillness stillness{tolerance_, scales_.jitter(watch_.dt()),
                              std::max(4 * epsilon(), 1e-13)};
    if (const std::optional<Estimate> cycle = pattern.limit_cycle(stillness)) {
        run_.dt ? weigh_cycle_at_given_step(finding(*cycle)) : weigh_cycle(finding(*cycle));
    } else if (stage_ == 0 && !run_.dt && !hurried_ && pattern.half_laps() > 40 &&
               !linearly_unstable(*ring_.ov, ring_.a, ring_.cars, ring_.headway)) {
        // A jam that lingers may be near its fold, which a coarse step puts in the wrong place.
        begin_stage(
            std::min(watch_.dt() / 2, 1.7 * scales_.dt_for(0.1 * std::max(tolerance_, 1e-5))),
            pattern.last().delay);
    }
}

void Judge::weigh_cycle(const Finding& finding) {
    const Estimate& estimate = finding.estimate;
    const double dt = watch_.dt();
    if (const RingResult result = with_jams(Status::jam, finding, scales_.error_bound(dt));
        hurried_ && result.T_error <= tolerance_ * result.T) {
        verdict_ = result;
        return;
    }
    const double likely_dt = scales_.dt_for(0.1 * tolerance_);
    double next_dt =
        std::min(dt / 1.7, dt > 1.1 * widest_ratio * likely_dt ? 2.5 * likely_dt : likely_dt);
    if (coarser_ && coarser_->estimate.jams == estimate.jams) {
        const double gain = scales_.assured_gain(std::min(coarser_->motion.dt / dt, widest_ratio));
        const double step_error =
            finer_step_error(coarser_->estimate, estimate, gain) + scales_.typical_error(dt);
        const RingResult result = with_jams(Status::jam, finding, step_error);
        const double excess = result.T_error / result.T / tolerance_;
        if (excess <= 1) {
            verdict_ = result;
            return;
        }
        if (dt < 1.7 * likely_dt) {
            next_dt = dt / std::clamp(std::sqrt(2 * excess), 1.7, widest_ratio);
        }
    }
    if (verdict_ && verdict_->status == Status::jam) {
        return;  // running on to t_max; the estimate has merely jittered
    }
    // In float32 a finer step soon adds more rounding than it removes error.
    const int stages = run_.precision == Precision::float32 ? most_stages / 2 : most_stages;
    hopeless_ = stage_ + 1 >= stages || rounding_error(finding.motion) > 0.7 * tolerance_;
    if (!hopeless_) {
        coarser_ = finding;
        begin_stage(next_dt, estimate.delay);
    }
}

/// The result is that of the given step. A spell at a finer one only measures its error.
void Judge::weigh_cycle_at_given_step(const Finding& finding) {
    const double dt = watch_.dt();
    if (!coarser_) {
        const double bound = scales_.error_bound(dt);
        verdict_ = with_jams(Status::jam, finding, bound);
        if (run_.stop_early && bound > 0.1 * tolerance_) {
            coarser_ = finding;
            begin_stage(std::min(dt / 2, scales_.coarse_dt()), finding.estimate.delay);
        }
        return;
    }
    const double gain = scales_.assured_gain(coarser_->motion.dt / dt);
    const double step_error = gain * finer_step_error(coarser_->estimate, finding.estimate, gain) +
                              scales_.typical_error(dt);
    verdict_ = with_jams(Status::jam, *coarser_, step_error);
    hopeless_ = coarser_->estimate.jams != finding.estimate.jams;
    coarser_.reset();
}

void Judge::weigh_drift(const Finding& finding) {
    const double fine_dt = scales_.dt_for(std::max(0.1 * tolerance_, 1e-6));
    if (!run_.dt && watch_.dt() > 1.1 * fine_dt) {
        begin_stage(fine_dt, finding.estimate.delay);
    } else {
        verdict_ = with_jams(Status::coarsening, finding, scales_.error_bound(watch_.dt()));
    }
    coarser_.reset();
    drifting_ = true;
}

void Judge::begin_stage(double dt, double delay) {
    // A slow drift that took long to die down takes long to show again.
    shortest_stage_ =
        std::min(std::max(shortest_stage_, watch_.pattern_age() / 4), (t_max_ - now()) / 2);
    stage_start_ = now();
    watch_ = Watch(ring_, representable(scales_.unlocked(dt, delay)), watch_.level());
    ++stage_;
}

RingResult Judge::snapshot(Status status, const model::Census& census) const {
    RingResult result;
    result.status = status;
    result.h_min = census.h_min;
    result.h_max = census.h_max;
    result.v_min = census.v_min;
    result.v_max = census.v_max;
    result.v_mean = census.speed_sum / ring_.cars;
    result.dt = watch_.dt();
    if (status == Status::unsettled && watch_.pattern().half_laps() > 0 && is_developed()) {
        result.jams = watch_.pattern().last().jams;
    }
    return result;
}

RingResult Judge::with_jams(Status status, const Finding& finding, double step_error) const {
    const Estimate& estimate = finding.estimate;
    RingResult result = finding.motion;
    const double rounding = rounding_error(result);
    result.status = status;
    result.jams = estimate.jams;
    result.T = estimate.delay;
    result.T_error = estimate.delay_error + (step_error + rounding) * estimate.delay;
    result.v_mean = estimate.mean_speed;
    const double passing_speed = ring_.headway / result.T;
    result.v_B = passing_speed - result.v_mean;
    result.v_B_error = passing_speed * result.T_error / result.T + estimate.mean_speed_error +
                       step_error * (result.v_max - result.v_min) +
                       rounding * std::abs(result.v_mean);
    return result;
}

void Judge::conclude(RingResult result) {
    result.t_end = now();
    result.dt = run_.dt.value_or(std::isnan(result.dt) ? watch_.dt() : result.dt);
    result.flow = result.v_mean / ring_.headway;
    result.collided = result.h_min <= 0;
    result.linearly_unstable = linearly_unstable(*ring_.ov, ring_.a, ring_.cars, ring_.headway);
    if (run_.dt) {
        const bool too_coarse = result.status == Status::jam
                                    ? result.T_error > tolerance_ * result.T
                                    : *run_.dt > 2.5 * scales_.coarse_dt();
        if (too_coarse || (hopeless_ && !remarks_.unperturbed)) {
            remarks_.better_dt = std::min(scales_.dt_for(0.1 * tolerance_), *run_.dt / 2);
        }
    }
    result_ = result;
}

}  // namespace rondo
