#include "judge/mixed_judge.hpp"

#include "rondo/model/method.hpp"

namespace rondo {

Orders MixedJudge::orders() const {
    if (verdict_.result.status == Status::pending) {
        return cycle_.orders();
    }
    Orders orders = orders_;
    orders.steps =
        static_cast<int>(std::min<double>(steps_in_lap_ - steps_taken_, model::steps_per_round));
    return orders;
}

std::optional<Ending> MixedJudge::observe(const Report& report, const FetchCars& fetch_cars) {
    if (verdict_.result.status != Status::pending) {
        lap_.add(report, orders_.speed, orders_.dt);
        steps_taken_ += report.observation.steps;
        return steps_taken_ < steps_in_lap_ ? std::nullopt : std::optional(with_motion(lap_));
    }
    const Orders last = cycle_.orders();
    const std::optional<Ending> ending = cycle_.observe(report, fetch_cars);
    if (!ending ||
        (ending->result.status != Status::jam && ending->result.status != Status::coarsening)) {
        return ending;
    }
    verdict_ = *ending;
    const double lap = ring_.cars * ending->result.T;
    if (cycle_.now() + lap > t_max() && cycle_.late_averages().size() > 0) {
        return with_motion(cycle_.late_averages());
    }
    orders_ = {.dt = last.dt,
               .level = HUGE_VAL,
               .steps = 1,
               .speed = ending->result.v_mean,
               .sampling = {1},
               .watches_gaps = true};
    steps_in_lap_ = std::max(std::round(lap / last.dt), 1.0);
    return std::nullopt;
}

Ending MixedJudge::with_motion(const Averages& averages) const {
    Ending ending = verdict_;
    const Summary summary = averages.from(0);
    summary.fill_extremes(ending.result);
    ending.result.v_std = summary.v_std.value;
    ending.result.h_std = summary.h_std.value;
    ending.result.gap_min =
        std::min(ring_.counts_transient() ? ending.result.gap_min : HUGE_VAL, summary.gap_min);
    complete(ring_, now(), ending.result);
    return ending;
}

}  // namespace rondo
