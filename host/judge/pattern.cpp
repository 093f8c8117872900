#include "judge/pattern.hpp"

#include <algorithm>
#include <utility>

namespace rondo {
namespace {

/// Among this many jams some two are always about to merge.
constexpr int crowd = 20;

}  // namespace

bool Pattern::continues_with(const Lap& lap) const {
    return half_laps_ == 0 || std::abs(lap.jams - first_jams_) <= first_jams_ / crowd;
}

void Pattern::add(const Lap& lap) {
    if (half_laps_++ == 0) {
        first_jams_ = lap.jams;
        last_ = lap;
    }
    previous_ = std::exchange(last_, lap);
    delay_.add(lap.delay);
    mean_speed_.add(lap.mean_speed);
    steepness_.add(lap.steepness);
    width_.add(lap.width);
    narrowest_.add(lap.narrowest);
    inequality_.add(lap.inequality);
}

bool Pattern::has_unequal_jams() const {
    return half_laps_ > 0 && last_.inequality > std::min(last_.delay / 4, last_.narrowest / 50);
}

std::optional<Estimate> Pattern::limit_cycle(const Stillness& stillness) const {
    if (!delay_.long_enough() || has_unequal_jams() || last_.jams != first_jams_ ||
        std::abs(last_.neighbour_delay - last_.delay) + last_.delay_spread > last_.delay / 50) {
        return std::nullopt;
    }
    // What is left of the transient, or nothing if that is more than `goal` and more than jitter.
    const auto left = [&](const Series::Trend& trend, double scale, double goal,
                          double jitter) -> std::optional<double> {
        const double remaining = trend.remaining(stillness.rounding * scale);
        const bool only_jitters = half_laps_ >= 24 && trend.spread > 0.7 * trend.early_spread &&
                                  remaining < 10 * jitter * scale;
        return remaining <= std::max(goal, jitter) * scale || only_jitters
                   ? std::optional(remaining)
                   : std::nullopt;
    };
    const double goal = 0.3 * stillness.tolerance;
    const double lap_jitter = stillness.jitter / cars_ + stillness.rounding;
    const Series::Trend delay = delay_.trend();
    const auto delay_error = left(delay, delay.value(), goal, lap_jitter);
    if (!delay_error) {
        return std::nullopt;
    }
    const Series::Trend speed = mean_speed_.trend();
    const double speed_scale =
        std::max({headway_ / delay.value(), last_.steepness, std::abs(speed.value()) / 10});
    const auto speed_error = left(speed, speed_scale, goal, lap_jitter);

    // T can hold still while a ripple grows or a jam dissolves, so the shape must hold still too.
    const double shape_goal = std::clamp(10 * stillness.tolerance, 1e-5, 1e-3);
    const double shape_jitter = 3 * stillness.jitter + 30 * stillness.rounding;
    for (const Series* shape : {&steepness_, &width_}) {
        if (const Series::Trend trend = shape->trend();
            !speed_error || !left(trend, trend.value(), shape_goal, shape_jitter)) {
            return std::nullopt;
        }
    }
    return Estimate{last_.jams, delay.value(), speed.value(), *delay_error, *speed_error};
}

bool Pattern::only_drifts() const {
    if (!delay_.long_enough() || !has_unequal_jams()) {
        return false;
    }
    const auto relative_change = [](const Series& series) {
        const Series::Trend trend = series.trend();
        return trend.change() / trend.value();
    };
    return std::abs(relative_change(steepness_)) < 0.02 &&
           (last_.jams >= crowd ||
            (std::abs(relative_change(narrowest_)) < 0.03 && relative_change(inequality_) > -0.05));
}

Estimate Pattern::neighbour_estimate() const {
    return {last_.jams, last_.neighbour_delay, last_.mean_speed,
            last_.delay_spread + std::abs(last_.neighbour_delay - previous_.neighbour_delay) +
                std::abs(last_.neighbour_delay - last_.delay),
            2 * std::abs(last_.mean_speed - previous_.mean_speed)};
}

}  // namespace rondo
