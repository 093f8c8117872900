#include "sweep/batch.hpp"

#include <algorithm>
#include <utility>

namespace rondo {
namespace {

/// The rings that share a short ring come one after another, so its ending is not needed for long.
constexpr std::size_t most_endings = 1024;

}  // namespace

Capacity Batch::room() const {
    return {capacity_.rings - held_.rings, capacity_.cars - std::min(held_.cars, capacity_.cars)};
}

bool Batch::takes(int cars) const {
    return empty() || (room().rings > 0 && room().cars >= static_cast<std::uint64_t>(cars));
}

/// Room is kept for the whole ring, which may yet have to run in place of a short one.
void Batch::hold(const Member& member, int sign) {
    held_.rings += static_cast<std::uint64_t>(sign);
    held_.cars += static_cast<std::uint64_t>(std::int64_t{sign} * member.run.ring().cars);
}

void Batch::start(std::uint64_t index, const RingSetup& ring, const RunSettings& run) {
    Members arriving;
    hold(arriving.emplace_back(index, ring, run), 1);
    launch(arriving);
}

void Batch::admit(Traveller traveller) {
    const RingRun& run = running_.emplace_front(std::move(traveller.member)).run;
    hold(running_.front(), 1);
    const State& state = traveller.state;
    seat(engine_.admit(run.judge().ring(), state.cars, run.orders(), &state.past), running_.begin(),
         nullptr);
}

void Batch::seat(Slot slot, Members::iterator member, SharedRing* shared) {
    seats_.resize(std::max<std::size_t>(seats_.size(), slot + 1));
    seats_[slot] = {member, shared};
}

void Batch::launch(Members& from) {
    RingRun& run = from.front().run;
    SharedRing* shared = nullptr;
    if (const std::optional<ShortRingKey> key = run.short_ring_key()) {
        const auto [entry, is_new] = shared_.try_emplace(*key);
        shared = &entry->second;
        if (shared->ending) {
            return follow(run.take_short_ring(*shared->ending), from);
        }
        if (!is_new) {
            return shared->waiting.splice(shared->waiting.end(), from, from.begin());
        }
    }
    seat(engine_.admit(run.judge().ring(), run.start(), run.orders(), nullptr), from.begin(),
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
    member->car_steps += static_cast<double>(report.observation.steps) * run.judge().ring().cars;
    if (!run.observe(report, [this, slot] { return engine_.cars(slot); })) {
        return engine_.order(slot, run.orders());
    }
    engine_.drop(slot);
    SharedRing* shared = std::exchange(seats_[slot], {}).shared;
    Members ended;
    ended.splice(ended.end(), running_, member);
    if (shared != nullptr) {
        shared->ending = run.judge().ending();
        ++endings_kept_;
    }
    follow(run.go_on(), ended);
    while (shared != nullptr && !shared->waiting.empty()) {
        launch(shared->waiting);
    }
}

Batch::Members Batch::run_round() {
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

void Batch::save(double least_car_steps, const std::function<void(Member&, State)>& save) {
    for (Slot slot = 0; slot < seats_.size(); ++slot) {
        const auto& member = seats_[slot].member;
        if (member && (*member)->car_steps - (*member)->saved_at >= least_car_steps) {
            save(**member, {engine_.cars(slot), engine_.past(slot)});
            (*member)->saved_at = (*member)->car_steps;
        }
    }
}

std::vector<Batch::Traveller> Batch::hand_over(Capacity most) {
    std::vector<Traveller> leaving;
    for (Slot slot = 0; slot < seats_.size() && leaving.size() < most.rings; ++slot) {
        const auto [member, shared] = seats_[slot];
        if (!member || (shared != nullptr && !shared->waiting.empty()) ||
            std::cmp_greater((*member)->run.ring().cars, most.cars)) {
            continue;
        }
        most.cars -= static_cast<std::uint64_t>((*member)->run.ring().cars);
        if (shared != nullptr) {
            shared_.erase(*(*member)->run.short_ring_key());
        }
        hold(**member, -1);
        leaving.push_back({std::move(**member), {engine_.cars(slot), engine_.past(slot)}});
        running_.erase(*member);
        engine_.drop(slot);
        seats_[slot] = {};
    }
    return leaving;
}

RingRun run_to_end(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    Batch batch(engine);
    batch.start(0, ring, run);
    while (true) {
        if (Batch::Members settled = batch.run_round(); !settled.empty()) {
            return std::move(settled.front().run);
        }
    }
}

}  // namespace rondo
