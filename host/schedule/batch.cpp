#include "schedule/batch.hpp"

#include <algorithm>
#include <utility>

namespace rondo {
namespace {

/// The rings that share a short ring come one after another, so its ending is not needed for long.
constexpr std::size_t most_endings = 1024;

}  // namespace

Capacity Batch::room() const {
    const std::uint64_t free = capacity_.cars - std::min(cars_on_engine_, capacity_.cars);
    const std::uint64_t saving =
        cars_on_engine_ > 0 ? std::max<std::uint64_t>(own_cars_ / cars_on_engine_, 1) : 1;
    return {capacity_.rings - rings_, queued_.empty() ? free * saving : 0};
}

bool Batch::takes(int cars) const {
    return rings_ < capacity_.rings && queued_.empty() && fits(cars);
}

bool Batch::fits(int cars) const {
    return running_.empty() || cars_on_engine_ + static_cast<std::uint64_t>(cars) <= capacity_.cars;
}

void Batch::hold(const Member& member, int sign) {
    rings_ += static_cast<std::uint64_t>(sign);
    own_cars_ += static_cast<std::uint64_t>(std::int64_t{sign} * member.run.asked().ring.cars);
}

void Batch::start(std::uint64_t index, const RingSetup& ring, const RunSettings& run) {
    Members arriving;
    hold(arriving.emplace_back(index, ring, run), 1);
    launch(arriving);
}

void Batch::admit(MovingRing moving) {
    Members arriving;
    const auto member = arriving.insert(arriving.end(), std::move(moving.member));
    hold(*member, 1);
    const RingRun& run = member->run;
    if (moving.state.cars.empty()) {
        return launch(arriving);
    }
    if (!fits(run.attempt().ring.cars)) {
        member->state = std::move(moving.state);
        return queued_.splice(queued_.end(), arriving);
    }
    const State& state = moving.state;
    seat(engine_.admit(run.attempt().ring, state.cars, run.orders(), &state.past), member, nullptr);
    running_.splice(running_.begin(), arriving);
}

void Batch::seat(Slot slot, Members::iterator member, SharedRing* shared) {
    seats_.resize(std::max<std::size_t>(seats_.size(), slot + 1));
    seats_[slot] = {member, shared, member->run.attempt().ring.cars};
    cars_on_engine_ += static_cast<std::uint64_t>(seats_[slot].cars);
}

Batch::SharedRing* Batch::unseat(Slot slot) {
    engine_.drop(slot);
    cars_on_engine_ -= static_cast<std::uint64_t>(seats_[slot].cars);
    return std::exchange(seats_[slot], {}).shared;
}

Batch::MovingRing Batch::take_queued() {
    Member member = std::move(queued_.front());
    queued_.pop_front();
    hold(member, -1);
    State state = std::exchange(member.state, {});
    return {std::move(member), std::move(state)};
}

void Batch::launch_queued() {
    for (std::size_t left = queued_.size();
         left > 0 && fits(queued_.front().run.attempt().ring.cars); --left) {
        admit(take_queued());
    }
}

void Batch::launch(Members& from) {
    RingRun& run = from.front().run;
    const std::optional<ShortRingKey> key = run.short_ring_key();
    if (const auto entry = key ? shared_.find(*key) : shared_.end(); entry != shared_.end()) {
        auto& [ending, waiting] = entry->second;
        return ending ? follow(run.go_on(*ending), from)
                      : waiting.splice(waiting.end(), from, from.begin());
    }
    if (!fits(run.attempt().ring.cars)) {
        return queued_.splice(queued_.end(), from, from.begin());
    }
    SharedRing* shared = key ? &shared_[*key] : nullptr;
    seat(run.attempt().departure().admit(engine_, run.attempt().ring, run.orders()), from.begin(),
         shared);
    running_.splice(running_.end(), from, from.begin());
}

void Batch::follow(RingRun::Next next, Members& from) {
    if (next == RingRun::Next::done) {
        settled_.splice(settled_.end(), from, from.begin());
    } else {
        launch(from);
    }
}

void Batch::take_report(const Report& report) {
    const Slot slot = report.slot;
    const auto member = *seats_[slot].member;
    RingRun& run = member->run;
    member->car_steps += static_cast<double>(report.observation.steps) * run.attempt().ring.cars;
    on_leg_(*member, report.observation);
    const auto ending = run.observe(report, engine_);
    if (!ending) {
        return engine_.order(slot, run.orders());
    }
    SharedRing* shared = unseat(slot);
    Members ended;
    ended.splice(ended.end(), running_, member);
    if (shared != nullptr) {
        shared->ending = ending;
        ++endings_kept_;
    }
    follow(run.go_on(*ending), ended);
    while (shared != nullptr && !shared->waiting.empty()) {
        launch(shared->waiting);
    }
}

Batch::Members Batch::run_round() {
    launch_queued();
    if (settled_.empty() && !running_.empty()) {
        for (const Report& report : engine_.advance()) {
            take_report(report);
        }
    }
    if (endings_kept_ > most_endings) {
        std::erase_if(shared_, [](const auto& entry) { return entry.second.ending.has_value(); });
        endings_kept_ = 0;
    }
    for (const Member& member : settled_) {
        hold(member, -1);
    }
    return std::exchange(settled_, {});
}

void Batch::save(double least_car_steps, const std::function<void(Member&, State)>& save,
                 int most) {
    for (Slot slot = 0; slot < seats_.size() && most > 0; ++slot) {
        const auto& member = seats_[slot].member;
        if (member && (*member)->car_steps - (*member)->saved_at >= least_car_steps) {
            save(**member, {engine_.cars(slot), engine_.past(slot)});
            (*member)->saved_at = (*member)->car_steps;
            --most;
        }
    }
}

std::vector<Batch::MovingRing> Batch::hand_over(Capacity most) {
    std::vector<MovingRing> leaving;
    // They leave one at a time, since each may fill an engine.
    if (!queued_.empty() && most.rings > 0 &&
        std::cmp_less_equal(queued_.front().run.asked().ring.cars, most.cars)) {
        leaving.push_back(take_queued());
        return leaving;
    }
    for (Slot slot = 0; slot < seats_.size() && leaving.size() < most.rings; ++slot) {
        const auto [member, shared, cars] = seats_[slot];
        if (!member || (shared != nullptr && !shared->waiting.empty()) ||
            std::cmp_greater(cars, most.cars)) {
            continue;
        }
        most.cars -= static_cast<std::uint64_t>(cars);
        if (shared != nullptr) {
            shared_.erase(*(*member)->run.short_ring_key());
        }
        hold(**member, -1);
        leaving.push_back({std::move(**member), {engine_.cars(slot), engine_.past(slot)}});
        running_.erase(*member);
        unseat(slot);
    }
    return leaving;
}

}  // namespace rondo
