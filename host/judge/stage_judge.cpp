#include "judge/stage_judge.hpp"

#include "judge/finding.hpp"
#include "judge/waiting.hpp"
#include "rondo/model/method.hpp"

namespace rondo {

StageJudge::StageJudge(RingSetup ring, const RunSettings& run)
    : ring_(std::move(ring)),
      run_(run),
      steps_(ring_, run),
      dt_(steps_.representable(steps_.scales().dividing(
          run.dt.value_or(run.may_hurry ? steps_.scales().coarse_dt()
                                        : steps_.scales().faithful_dt(steps_.tolerance()))))) {}

Orders StageJudge::orders() const {
    const double steps = std::min((t_max() - now()) / dt_, most_car_steps_in_leg / ring_.cars);
    Orders orders{dt_, HUGE_VAL, model::steps_per_round};
    orders.forget = model::Forget::leg;
    orders.lap = longest_lap(ring_) / 2;
    orders.alarm.rounds = static_cast<int>(std::fmax(1, std::ceil(steps / orders.steps)));
    orders.passes_contact = run_.passes_contact;
    if (run_.guards_stiffness && !run_.dt) {
        orders.stiffest = steps_.scales().stiffest(dt_);
    }
    return orders;
}

std::optional<Ending> StageJudge::observe(const Report& report, const FetchCars& /*fetch_cars*/) {
    const model::Observation& seen = report.observation;
    steps_taken_ += seen.steps;
    Ending ending;
    if (has_diverged(ring_, seen.census)) {
        ending.result = divergence(ring_, seen.census, HUGE_VAL, ending.remarks);
        return ending;
    }
    const Interval speeds = seen.extremes.v.with({seen.census.v_min, seen.census.v_max});
    ending.result = {.status = Status::unsettled, .v_min = speeds.low, .v_max = speeds.high};
    return now() >= t_max() ? std::optional(ending) : std::nullopt;
}

}  // namespace rondo
