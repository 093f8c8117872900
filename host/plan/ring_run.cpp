#include "plan/ring_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "start/cars.hpp"

namespace rondo {
namespace {

/// A guess whose cars run into each other is tried again this many times, each time less deep.
constexpr int most_softenings = 3;

/// How near a result comes to the jam that is sought.
int merit(const RingResult& result) {
    constexpr std::array rising{Status::uniform, Status::diverged, Status::unsettled,
                                Status::coarsening, Status::jam};
    return static_cast<int>(std::ranges::find(rising, result.status) - rising.begin());
}

}  // namespace

RingRun::RingRun(RingSetup ring, const RunSettings& run)
    : ring_(std::move(ring)),
      run_(run),
      guesses_(ring_.start.kind == StartKind::jam ? guess_jams(ring_) : std::vector<JamGuess>()),
      short_ring_(guesses_.empty() ? std::nullopt
                                   : ShortRing::standing_in_for(ring_, run_, guesses_.front())),
      judge_(next_judge()) {}

Judge RingRun::next_judge() const {
    RingSetup ring = short_ring_ ? short_ring_->ring(ring_) : ring_;
    RunSettings run = short_ring_ ? short_ring_->settings(ring_, run_) : run_;
    if (approach_.is_under_way()) {
        ring = approach_.ring(ring_);
        run = approach_.settings(ring_, run_);
    }
    if (Stiffness::matters(ring)) {
        run = stiffness_.settings(ring, start_of(ring), run);
    }
    return {std::move(ring), run};
}

Cars RingRun::start_of(const RingSetup& ring) const {
    if (guesses_.empty()) {
        return starting_cars(ring);
    }
    if (approach_.is_under_way()) {
        return approach_.start();
    }
    return ready_made_jam(ring,
                          short_ring_ ? short_ring_->guess(guesses_.front()) : guesses_[attempt_]);
}

void RingRun::transfer(Archive& archive) {
    bool has_best = best_ != nullptr;
    RunSettings best_settings = has_best ? best_->judge.settings() : run_;
    archive(guesses_, short_ring_, attempt_, approach_, stiffness_, softenings_, is_last_resort_,
            run_.may_hurry, has_best, best_settings);
    if (archive.is_reading()) {
        judge_ = next_judge();
        best_ = has_best ? std::make_unique<Attempt>(Attempt{Judge(ring_, best_settings), {}, 0})
                         : nullptr;
    }
    archive(judge_);
    if (has_best) {
        archive(best_->judge, best_->ending, best_->number);
    }
}

std::string RingRun::progress(const std::string& name) const {
    return fmt::format("{} is at t = {:.4g} of at most {:.3g}", name, judge_.now(), judge_.t_max());
}

bool RingRun::has_crashed() const {
    return (ending_.result.status == Status::diverged || ending_.remarks.too_stiff) &&
           std::isfinite(ring_.law().headways().low);
}

/// A jam that dissolves was only a guess, and so are any collisions that it had or left behind.
bool RingRun::invents_collisions() const {
    const RingResult& result = ending_.result;
    return has_crashed() || (result.status == Status::uniform &&
                             (result.collided || guesses_[attempt_].plateaus.low <= 0));
}

bool RingRun::observe(const Report& report, const FetchCars& fetch_cars) {
    judge_.observe(report, fetch_cars);
    if (judge_.done() && approach_.is_under_way() && !approach_.has_arrived()) {
        last_cars_ = fetch_cars();
    }
    return judge_.done();
}

RingRun::Next RingRun::go_on() {
    if (short_ring_) {
        return take_short_ring(judge_.ending());
    }
    ending_ = judge_.ending();
    const Next next = is_too_stiff()             ? Next::start_again
                      : approach_.is_under_way() ? after_approach()
                                                 : after_guess();
    if (next == Next::start_again) {
        judge_ = next_judge();
    }
    return next;
}

bool RingRun::is_too_stiff() {
    return Stiffness::matters(ring_) && stiffness_.tries_again(judge_.settings(), ending_);
}

std::optional<ShortRingKey> RingRun::short_ring_key() const {
    if (!short_ring_) {
        return std::nullopt;
    }
    const RingSetup& ring = judge_.ring();
    const JamGuess guess = short_ring_->guess(guesses_.front());
    return ShortRingKey{ring.law().key(),    ring.cars,        ring.headway,     guess.plateaus.low,
                        guess.plateaus.high, guess.front_cars, judge_.settings()};
}

RingRun::Next RingRun::take_short_ring(const Ending& ending) {
    ending_ = ending;
    const ShortRing::Next next = is_too_stiff() ? ShortRing::Next::run_again
                                                : short_ring_->take(ring_, run_, ending_.result);
    if (next == ShortRing::Next::stands_in) {
        return Next::done;
    }
    if (next == ShortRing::Next::run_whole_ring) {
        short_ring_.reset();
    }
    judge_ = next_judge();
    return Next::start_again;
}

RingRun::Next RingRun::after_guess() {
    // Into how many a jam breaks up depends on the way there, so that must be followed closely.
    if (judge_.cuts_transient_short() && ending_.result.jams > 1 &&
        ending_.result.status != Status::unsettled) {
        run_.may_hurry = false;
        return Next::start_again;
    }
    if (guesses_.empty() || ending_.result.status == Status::jam) {
        return Next::done;
    }
    if (is_last_resort_) {
        return after_last_guess();
    }
    const std::size_t next = attempt_ + 1;
    if (has_crashed() && softenings_ < most_softenings) {
        ++softenings_;
        guesses_.insert(guesses_.begin() + static_cast<std::ptrdiff_t>(next),
                        softened(ring_, guesses_[attempt_]));
    }
    if (best_ && merit(best_->ending.result) >= merit(ending_.result)) {
        return_to_best();
    }
    if (next < guesses_.size()) {
        best_ = std::make_unique<Attempt>(Attempt{judge_, ending_, attempt_});
    } else if (invents_collisions()) {
        guesses_.push_back(mild_bump(ring()));
        is_last_resort_ = true;
    } else {
        return after_last_guess();
    }
    attempt_ = next;
    return Next::start_again;
}

RingRun::Next RingRun::after_last_guess() {
    if (ending_.result.status == Status::uniform) {
        approach_ = Approach(ring_, guesses_.front(), guesses_[attempt_]);
    }
    if (!approach_.is_under_way()) {
        return Next::done;
    }
    best_ = std::make_unique<Attempt>(Attempt{judge_, ending_, attempt_});
    return Next::start_again;
}

RingRun::Next RingRun::after_approach() {
    const Status status = ending_.result.status;
    const bool is_lost = has_crashed() || status == Status::uniform;
    if (!is_lost && approach_.has_arrived()) {
        return Next::done;
    }
    if (!is_lost && approach_.go_on(ring_, std::move(last_cars_))) {
        return Next::start_again;
    }
    approach_ = {};
    return_to_best();
    return Next::done;
}

void RingRun::return_to_best() {
    judge_ = best_->judge;
    ending_ = best_->ending;
    attempt_ = best_->number;
}

}  // namespace rondo
