#include "judge/ring_run.hpp"

#include <algorithm>

#include "judge/start.hpp"

namespace rondo {
namespace {

/// How near a result comes to the jam that is sought.
int merit(const RingResult& result) {
    constexpr std::array rising{Status::uniform, Status::diverged, Status::unsettled,
                                Status::coarsening, Status::jam};
    return static_cast<int>(std::ranges::find(rising, result.status) - rising.begin());
}

}  // namespace

RingRun::RingRun(RingSetup ring, const RunSettings& run) : judge_(std::move(ring), run) {
    if (this->ring().start.kind == StartKind::jam) {
        guesses_ = guess_jams(this->ring());
    }
}

Cars RingRun::start() const {
    return guesses_.empty() ? starting_cars(ring()) : ready_made_jam(ring(), guesses_[attempt_]);
}

/// A jam that dissolves was only a guess, and so are any collisions that it had or left behind.
bool RingRun::invents_collisions() const {
    const RingResult& result = judge_.result();
    return result.status == Status::uniform &&
           (result.collided || guesses_[attempt_].plateaus.low <= 0);
}

RingRun::Next RingRun::observe(const model::Observation& observation, const FetchCars& fetch_cars) {
    judge_.observe(observation, fetch_cars);
    if (!judge_.done()) {
        return Next::go_on;
    }
    if (guesses_.empty() || judge_.result().status == Status::jam || is_last_resort_) {
        return Next::done;
    }
    const std::size_t next = attempt_ + 1;
    if (best_ && merit(best_->judge.result()) >= merit(judge_.result())) {
        judge_ = best_->judge;
        attempt_ = best_->number;
    }
    if (next < guesses_.size()) {
        best_ = std::make_unique<Attempt>(Attempt{judge_, attempt_});
    } else if (invents_collisions()) {
        guesses_.push_back(mild_bump(ring()));
        is_last_resort_ = true;
    } else {
        return Next::done;
    }
    attempt_ = next;
    judge_ = Judge(ring(), judge_.settings());
    return Next::start_again;
}

}  // namespace rondo
