#include "judge/finding.hpp"

#include <algorithm>

#include "judge/scales.hpp"

namespace rondo {

RingResult snapshot(const RingSetup& ring, const model::Census& census, Status status) {
    RingResult result;
    result.status = status;
    result.h_min = census.h_min;
    result.h_max = census.h_max;
    result.v_min = census.v_min;
    result.v_max = census.v_max;
    result.v_mean = census.speed_sum / ring.cars;
    return result;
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
    const double passing_speed = ring.headway / result.T;
    result.v_B = passing_speed - result.v_mean;
    result.v_B_error = passing_speed * result.T_error / result.T + estimate.mean_speed_error +
                       step_error * (result.v_max - result.v_min) +
                       rounding * std::abs(result.v_mean);
    return result;
}

}  // namespace rondo
