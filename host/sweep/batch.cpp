#include "sweep/batch.hpp"

#include <algorithm>

namespace rondo {

Capacity Batch::room() const {
    const Capacity capacity = engine_.capacity();
    return {capacity.rings - members_.size(), capacity.cars - std::min(cars_, capacity.cars)};
}

bool Batch::takes(int cars) const {
    return empty() || (room().rings > 0 && room().cars >= static_cast<std::uint64_t>(cars));
}

void Batch::start(std::uint64_t index, const RingSetup& ring, const RunSettings& run) {
    start({index, RingRun(ring, run)});
}

void Batch::start(Member member) {
    Cars cars = member.run.start();
    admit({std::move(member), std::move(cars)});
}

void Batch::admit(Traveller traveller) {
    engine_.admit(traveller.member.run.judge().ring(), traveller.cars);
    // Room is kept for the whole ring, which may yet have to run in place of a short one.
    cars_ += static_cast<std::uint64_t>(traveller.member.run.ring().cars);
    members_.push_back(std::move(traveller.member));
}

void Batch::retain(const std::vector<std::uint8_t>& keep) {
    engine_.retain(keep);
    keep_flagged(members_, keep);
    cars_ = 0;
    for (const Member& member : members_) {
        cars_ += static_cast<std::uint64_t>(member.run.ring().cars);
    }
}

std::vector<Batch::Member> Batch::run_round() {
    std::vector<Orders> orders(members_.size());
    std::ranges::transform(members_, orders.begin(),
                           [](const Member& member) { return member.run.orders(); });
    const std::span<const model::Observation> observations = engine_.advance(orders);
    std::vector<Member> settled;
    std::vector<Member> starting_again;
    std::vector<std::uint8_t> keep(members_.size(), 1);
    for (std::size_t i = 0; i < members_.size(); ++i) {
        members_[i].car_steps +=
            static_cast<double>(orders[i].steps) * members_[i].run.judge().ring().cars;
        const RingRun::Next next =
            members_[i].run.observe(observations[i], [this, i] { return engine_.cars(i); });
        if (next != RingRun::Next::go_on) {
            (next == RingRun::Next::done ? settled : starting_again)
                .push_back(std::move(members_[i]));
            keep[i] = 0;
        }
    }
    if (settled.size() + starting_again.size() > 0) {
        retain(keep);
    }
    for (Member& member : starting_again) {
        start(std::move(member));
    }
    return settled;
}

void Batch::save(double least_car_steps, const std::function<void(Member&, Cars)>& save) {
    for (std::size_t i = 0; i < members_.size(); ++i) {
        if (Member& member = members_[i]; member.car_steps - member.saved_at >= least_car_steps) {
            save(member, engine_.cars(i));
            member.saved_at = member.car_steps;
        }
    }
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

RingRun run_to_end(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    Batch batch(engine);
    batch.start(0, ring, run);
    while (true) {
        if (std::vector<Batch::Member> settled = batch.run_round(); !settled.empty()) {
            return std::move(settled.front().run);
        }
    }
}

}  // namespace rondo
