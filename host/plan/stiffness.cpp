#include "plan/stiffness.hpp"

#include <algorithm>
#include <utility>

namespace rondo {
namespace {

/// Each try's step is this many times shorter than the last.
constexpr double shortening = 3;
/// With no delay a gap never closes, so a short enough step always exists; beyond this many tries
/// it is too dear. With a delay, a coupling that strong throws the cars apart or into each other,
/// and a last run with no guard tells which.
constexpr int most_tries = 6, most_tries_with_lag = 3;

}  // namespace

RunSettings Stiffness::settings(const RingSetup& ring, const Cars& start, RunSettings run) const {
    const Law law = ring.law();
    const double closest = std::ranges::min(start, {}, &model::Car<double>::h).h;
    run.guards_stiffness = law.reaction_time() == 0 || tries_ <= most_tries_with_lag;
    run.stiffness = law.fastest_rate(closest > law.contact() ? closest : ring.headway) *
                    std::pow(shortening, run.guards_stiffness ? tries_ : most_tries_with_lag);
    return run;
}

bool Stiffness::tries_again(const RunSettings& run, Ending& ending) {
    const bool was_stopped =
        ending.result.status == Status::diverged && run.guards_stiffness && !run.dt;
    if (was_stopped && tries_ < most_tries) {
        ++tries_;
        return true;
    }
    tries_ = 0;
    if (was_stopped || (!run.guards_stiffness && ending.result.status != Status::diverged)) {
        const RingResult seen = std::exchange(ending, {}).result;
        ending.result.status = Status::unsettled;
        ending.result.t_end = seen.t_end;
        ending.result.dt = seen.dt;
        ending.result.cars_run = seen.cars_run;
        ending.result.linearly_unstable = seen.linearly_unstable;
        ending.remarks.too_stiff = true;
    }
    return false;
}

}  // namespace rondo
