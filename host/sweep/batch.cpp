#include "sweep/batch.hpp"

#include <algorithm>

#include "judge/start.hpp"

namespace rondo {

Capacity Batch::room() const {
    const Capacity capacity = engine_.capacity();
    return {capacity.rings - members_.size(), capacity.cars - std::min(cars_, capacity.cars)};
}

bool Batch::takes(int cars) const {
    return empty() || (room().rings > 0 && room().cars >= static_cast<std::uint64_t>(cars));
}

void Batch::start(std::uint64_t index, const RingSetup& ring, const RunSettings& run) {
    admit({{index, Judge(ring, run)}, starting_cars(ring)});
}

void Batch::admit(Traveller traveller) {
    engine_.admit(traveller.member.judge.ring(), traveller.cars);
    cars_ += traveller.cars.size();
    members_.push_back(std::move(traveller.member));
}

void Batch::retain(const std::vector<std::uint8_t>& keep) {
    engine_.retain(keep);
    keep_flagged(members_, keep);
    cars_ = 0;
    for (const Member& member : members_) {
        cars_ += static_cast<std::uint64_t>(member.judge.ring().cars);
    }
}

std::vector<Batch::Member> Batch::run_round() {
    std::vector<Orders> orders(members_.size());
    std::ranges::transform(members_, orders.begin(),
                           [](const Member& member) { return member.judge.orders(); });
    const std::span<const model::Observation> observations = engine_.advance(orders);
    std::vector<Member> settled;
    std::vector<std::uint8_t> keep(members_.size(), 1);
    for (std::size_t i = 0; i < members_.size(); ++i) {
        members_[i].judge.observe(observations[i]);
        if (members_[i].judge.done()) {
            settled.push_back(std::move(members_[i]));
            keep[i] = 0;
        }
    }
    if (!settled.empty()) {
        retain(keep);
    }
    return settled;
}

std::vector<Batch::Traveller> Batch::split() {
    std::vector<Traveller> leaving;
    std::vector<std::uint8_t> keep(members_.size(), 1);
    for (std::size_t i = 1; i < members_.size(); i += 2) {
        leaving.push_back({std::move(members_[i]), engine_.cars(i)});
        keep[i] = 0;
    }
    retain(keep);
    return leaving;
}

RingResult run_ring(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    Batch batch(engine);
    batch.start(0, ring, run);
    while (true) {
        if (const std::vector<Batch::Member> settled = batch.run_round(); !settled.empty()) {
            return settled.front().judge.result();
        }
    }
}

}  // namespace rondo
