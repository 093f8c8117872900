#include "plan/ring_run.hpp"

#include <fmt/format.h>

#include "judge/average_judge.hpp"
#include "judge/cycle_judge.hpp"
#include "judge/mixed_judge.hpp"
#include "judge/stage_judge.hpp"

namespace rondo {
namespace {

// Where a law's rate grows as a gap closes, how close the cars will come is not known in advance.
// The step is chosen for the closest at the start, and the back end stops the ring if any come much
// closer. The attempt is then repeated, with a step that is `shortening` times shorter.

/// Where a gap cannot close, a short enough step always exists; beyond this many tries it is too
/// dear. Where it can, a law that stiff throws the cars apart or into each other, and a last run
/// with no guard tells which.
constexpr int most_shortenings = 6, most_shortenings_before_contact = 3;
/// A law with no contact may still be stiffer somewhere than at the start. If the ring diverges at
/// a shorter step too, that is its own doing.
constexpr int shortenings_without_contact = 1;

/// A ready-made jam has the speeds of uniform flow, so there only the headways count.
double rate_of_fleet_at_start(const Attempt& attempt) {
    const Cars cars = attempt.start();
    double rate = attempt.ring.fleet->fastest_rate();
    for (int n = 0; n < std::ssize(cars); ++n) {
        const Response& response = attempt.ring.fleet->type_of(n).response;
        const auto [h, v] = cars[n];
        const double dv = attempt.guess ? 0 : cars[(n == 0 ? cars.size() : n) - 1].v - v;
        if (h > response.contact()) {
            const Dual f = response.at(h, v, dv);
            rate = std::fmax(rate, std::abs(f.by_dv) + std::abs(f.by_v));
        }
    }
    return rate;
}

double rate_at_start(const Attempt& attempt) {
    const Law law = attempt.ring.law();
    // An earlier stage may have left a car standing at any gap, however small.
    if (const RingSetup& ring = attempt.ring;
        ring.start.kind == StartKind::jam && !attempt.cars.empty() &&
        std::isfinite(ring.min_speed()) && ring.can_reach_contact()) {
        return ring.fleet ? ring.fleet->fastest_rate() : law.fastest_rate(ring.headway);
    }
    if (attempt.ring.fleet) {
        return rate_of_fleet_at_start(attempt);
    }
    const Cars cars = attempt.start();
    const double closest = std::ranges::min(cars, {}, &model::Car<double>::h).h;
    double rate = law.fastest_rate(closest > law.contact() ? closest : attempt.ring.headway);
    // Hard braking is stiffer than uniform flow. After a guess it need not be followed closely.
    for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
        if (attempt.ring.start.kind != StartKind::jam && h > law.contact()) {
            const Dual f = law.acceleration(h, v, std::exchange(leader_v, v) - v);
            rate = std::max(rate, f.by_dv - f.by_v);
        }
    }
    return rate;
}

std::unique_ptr<Judge> judge_for(const Attempt& attempt) {
    if (attempt.is_stage) {
        return std::make_unique<StageJudge>(attempt.ring, attempt.run);
    }
    if (attempt.ring.is_noisy()) {
        return std::make_unique<AverageJudge>(attempt.ring, attempt.run);
    }
    if (attempt.ring.fleet) {
        return std::make_unique<MixedJudge>(attempt.ring, attempt.run);
    }
    return std::make_unique<CycleJudge>(attempt.ring, attempt.run);
}

/// Noise would hide whether a jam lasts.
Attempt without_noise(const Attempt& asked) {
    Attempt calm{asked.ring.without_noise(), {}};
    calm.run = for_fate_alone(calm.ring, asked.run.precision);
    calm.run.t_max = is_under_a_lap(asked.ring, asked.run) ? asked.run.t_max : calm.run.t_max;
    calm.keeps_cars = true;
    return calm;
}

}  // namespace

bool is_under_a_lap(const RingSetup& ring, const RunSettings& run) {
    return run.t_max && *run.t_max < longest_lap(ring);
}

RunSettings for_fate_alone(const RingSetup& ring, Precision precision) {
    constexpr double loose_tolerance = 1e-3, most_laps = 200;
    RunSettings run{loose_tolerance, precision, {}, most_laps * longest_lap(ring)};
    run.short_ring = false;
    run.needs_only_fate = true;
    return run;
}

RingRun::RingRun(RingSetup ring, const RunSettings& run) : asked_{std::move(ring), run} {
    const bool seeks_jam = asked_.ring.start.kind == StartKind::jam;
    if (seeks_jam) {
        if (asked_.ring.is_noisy()) {
            calm_ = std::make_unique<Attempt>(without_noise(asked_));
        }
        Attempt& sought = calm_ ? *calm_ : asked_;
        std::vector<JamGuess> guesses = guess_jams(sought.ring);
        sought.guess = guesses.front();
        if (!sought.ring.fleet) {
            plans_.push_back(short_ring());
        }
        plans_.push_back(jam_search(std::move(guesses)));
        if (!is_under_a_lap(asked_.ring, run)) {
            plans_.push_back(approach());
        }
    }
    if (!seeks_jam || calm_) {
        plans_.push_back(as_asked());
    }
    choose_attempt(nullptr);
}

const Attempt& RingRun::subject() const {
    return calm_ && plan_ + 1 < plans_.size() ? *calm_ : asked_;
}

RingRun::Next RingRun::choose_attempt(AttemptRecord* last) {
    for (; plan_ < plans_.size(); ++plan_, last = nullptr) {
        if (std::optional<Attempt> next = plans_[plan_]->next(subject(), last, result_)) {
            current_ = {std::move(*next), current_.number + 1};
            begin_attempt();
            return Next::start_again;
        }
    }
    result_.ending.remarks.has_fixed_length = asked_.run.t_max && !asked_.run.stop_early;
    current_ = result_;
    return Next::done;
}

void RingRun::begin_attempt() {
    Attempt& attempt = current_.attempt;
    if (const RingSetup& ring = attempt.ring; ring.may_stiffen() && !attempt.run.passes_contact) {
        const bool guards =
            !ring.can_reach_contact() || shortenings_ <= most_shortenings_before_contact;
        attempt.run.guards_stiffness = guards;
        attempt.run.stiffness =
            rate_at_start(attempt) *
            std::pow(shortening, guards ? shortenings_ : most_shortenings_before_contact);
    }
    judge_ = judge_for(attempt);
}

bool RingRun::needs_shorter_step() {
    const RunSettings& run = attempt().run;
    const bool has_diverged = current_.status() == Status::diverged;
    const bool has_contact = attempt().ring.has_contact();
    // Within limits, too long a step makes nothing grow for long.
    const bool is_own_doing = !has_contact && current_.ending.remarks.ran_away &&
                              attempt().ring.driver.limits_acceleration();
    const bool was_stopped =
        has_diverged && !is_own_doing && run.stiffness > 0 && run.guards_stiffness && !run.dt;
    if (was_stopped &&
        shortenings_++ < (has_contact ? most_shortenings : shortenings_without_contact)) {
        return true;
    }
    shortenings_ = 0;
    // A floor bounds what too long a step can do: the car stops, as it soon would at so small a
    // gap. And a cycle that the `jam` start leads to is confirmed at a second step.
    const RingSetup& ring = attempt().ring;
    const bool is_sound = run.guards_stiffness || std::isfinite(ring.min_speed()) ||
                          (ring.start.kind == StartKind::jam &&
                           (attempt().is_stage || current_.status() == Status::jam));
    if ((was_stopped && has_contact) || (!is_sound && !has_diverged)) {
        const RingResult seen = current_.ending.result;
        current_.ending = {{.status = Status::unsettled,
                            .t_end = seen.t_end,
                            .dt = seen.dt,
                            .linearly_unstable = seen.linearly_unstable,
                            .cars_run = seen.cars_run},
                           {.too_stiff = true}};
    }
    return false;
}

std::optional<Ending> RingRun::observe(const Report& report, Engine& engine) {
    const FetchCars fetch_cars = [&] { return engine.cars(report.slot); };
    const std::optional<Ending> ending = judge_->observe(report, fetch_cars);
    if (ending && attempt().keeps_cars) {
        current_.last_cars = fetch_cars();
        if (attempt().ring.reaction_time() > 0) {
            current_.last_history = engine.past(report.slot).history;
        }
    }
    return ending;
}

RingRun::Next RingRun::go_on(const Ending& ending) {
    current_.ending = ending;
    if (current_.status() == Status::diverged && ending.remarks.better_dt > 0) {
        current_.ending.result.gap_min = NAN;  // the step is to blame, and not the drivers
        current_.ending.result.collided = false;
    }
    if (!needs_shorter_step()) {
        return choose_attempt(&current_);
    }
    ++current_.number;
    begin_attempt();
    return Next::start_again;
}

std::optional<ShortRingKey> RingRun::short_ring_key() const {
    const auto& [ring, run, guess, cars, keeps_cars, is_short_ring, is_stage, history] = attempt();
    if (!is_short_ring) {
        return std::nullopt;
    }
    return ShortRingKey{ring.law().key(),     ring.cars,         ring.headway, guess->plateaus.low,
                        guess->plateaus.high, guess->front_cars, run};
}

std::string RingRun::progress(const std::string& name) const {
    return fmt::format("{} is at t = {:.4g} of at most {:.3g}", name, judge_->now(),
                       judge_->t_max());
}

void RingRun::transfer(Archive& archive) {
    archive(plan_);
    if (archive.is_reading()) {
        current_.attempt.ring = result_.attempt.ring = subject().ring;
    }
    archive(current_, result_, shortenings_);
    for (const std::unique_ptr<Plan>& plan : plans_) {
        plan->transfer(archive);
    }
    if (archive.is_reading()) {
        judge_ = judge_for(attempt());
    }
    judge_->transfer(archive);
}

RingRun run_to_end(Engine& engine, const RingSetup& ring, const RunSettings& settings,
                   void (*before_round)()) {
    for (RingRun run(ring, settings);;) {
        const Slot slot = run.attempt().departure().admit(engine, run.attempt().ring, run.orders());
        std::optional<Ending> ending;
        while (!ending) {
            before_round();
            for (const Report& report : engine.advance()) {
                ending = run.observe(report, engine);
                if (!ending) {
                    engine.order(slot, run.orders());
                }
            }
        }
        engine.drop(slot);
        if (run.go_on(*ending) == RingRun::Next::done) {
            return run;
        }
    }
}

}  // namespace rondo
