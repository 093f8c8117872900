#include "judge/finding.hpp"

#include <algorithm>

#include "judge/scales.hpp"

namespace rondo {

RingResult snapshot(const RingSetup& ring, const model::Census& census, double speed,
                    Status status) {
    RingResult result;
    result.status = status;
    result.h_min = census.h_min;
    result.h_max = census.h_max;
    result.v_min = census.v_min;
    result.v_max = census.v_max;
    result.v_mean = census.speed_sum / ring.cars;
    set_deviations({census.headway_square / ring.cars, census.speed_square / ring.cars}, speed,
                   result);
    return result;
}

void set_deviations(model::Squares means, double speed, RingResult& result) {
    result.h_std = std::sqrt(std::max(means.headway, 0.0));
    result.v_std =
        std::sqrt(std::max(means.speed - (result.v_mean - speed) * (result.v_mean - speed), 0.0));
}

bool has_diverged(const RingSetup& ring, const model::Census& census) {
    // No cycle comes near this many times the lengths of V and of the start. Within limits a wave
    // grows slowly, and would take long to reach the first.
    constexpr double runaway = 1e6, limited_runaway = 1e3;
    const OvFunction& ov = *ring.ov;
    const double low = ov.shape().knots.front() - ov.shape().width;
    const double high = ov.shape().knots.back() + ov.shape().width + ring.headway;
    const double time = ring.longest_lag() / 2;
    const double length = high - low + std::abs(ov.speed(high) - ov.speed(low)) * time +
                          std::abs(ring.start.amplitude) + ring.headway;
    const double most = (ring.driver.limits_acceleration() ? limited_runaway : runaway) * length;
    return !census.is_finite() || census.h_max - census.h_min > most ||
           census.v_max - census.v_min > most / time;
}

RingResult divergence(const RingSetup& ring, const model::Census& census, double gap_min,
                      Remarks& remarks) {
    remarks.ran_away = census.is_finite();
    if (remarks.ran_away) {
        gap_min = std::min(gap_min, census.h_min - ring.collision_headway());
    }
    // Under a law with a contact, that is where a ring blows up.
    const double at_contact = ring.fleet ? 0 : ring.law().contact() - ring.collision_headway();
    return {.status = Status::diverged,
            .gap_min = ring.has_contact()       ? at_contact
                       : std::isfinite(gap_min) ? gap_min
                                                : NAN};
}

void complete(const RingSetup& ring, double t_end, RingResult& result) {
    result.t_end = t_end;
    result.cars_run = ring.cars;
    result.flow = result.v_mean / ring.headway;
    if (!ring.fleet) {
        result.gap_min = std::fmin(result.gap_min, result.h_min - ring.collision_headway());
    }
    result.collided = result.gap_min <= 0;
    result.linearly_unstable = ring.is_linearly_unstable();
}

double steps_until(double t_max, double now, double dt, Precision precision) {
    // This many last places short of t_max count as there, or rounding would add a step.
    constexpr double clock_places = 4;
    return std::ceil((t_max * (1 - clock_places * epsilon_of(precision)) - now) / dt);
}

bool drives_backwards(const RingResult& result) {
    // Of the greatest speed; and of a headway for each step, where all cars stand.
    constexpr double extremes_error = 1e-4, rounding = 1e-10;
    return result.v_min < -std::max(extremes_error * std::abs(result.v_max),
                                    rounding * std::abs(result.h_max) / result.dt);
}

double rounding_error(const RingSetup& ring, const RingResult& motion, Precision precision) {
    constexpr double last_places = 8;  // measured in float32
    constexpr double least = 1e-12;    // in float64 the kernels' tanh and the long sums add more
    return std::max(last_places * epsilon_of(precision), least) *
           (1 + ring.headway / (motion.h_max - motion.h_min));
}

RingResult result_of(const RingSetup& ring, const Finding& finding, Status status,
                     double step_error, Precision precision) {
    const Estimate& estimate = finding.estimate;
    RingResult result = finding.motion;
    const double rounding = rounding_error(ring, result, precision);
    result.status = status;
    result.jams = estimate.jams;
    result.T = estimate.lag;
    result.T_error = estimate.lag_error + (step_error + rounding) * estimate.lag;
    result.v_mean = estimate.mean_speed;
    set_deviations(estimate.squares, ring.flow_speed(), result);
    const double passing_speed = ring.headway / result.T;
    result.v_B = passing_speed - result.v_mean;
    result.v_B_error = passing_speed * result.T_error / result.T + estimate.mean_speed_error +
                       step_error * (result.v_max - result.v_min) +
                       rounding * std::abs(result.v_mean);
    return result;
}

}  // namespace rondo
