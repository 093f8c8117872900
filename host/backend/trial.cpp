#include "backend/trial.hpp"

#include "start/cars.hpp"
#include "support/stopwatch.hpp"

namespace rondo {

TrialRound one_round(Engine& engine, const RingSetup& ring, double dt, bool quick,
                     std::uint64_t copies) {
    const Capacity capacity = engine.capacity();
    std::vector<Slot> slots(
        std::max<std::uint64_t>(std::min({copies, capacity.rings, capacity.cars / ring.cars}), 1));
    const Cars start = starting_cars(ring);
    Orders orders{dt, ring.headway, model::steps_per_round, false, quick};
    orders.sampling = ring.fleet || ring.is_noisy() ? model::Sampling{4, 2} : model::Sampling{};
    std::ranges::generate(slots, [&] { return engine.admit(ring, start, orders, nullptr); });
    const Stopwatch clock;
    const auto& [slot, seen, fronts, samples] = engine.advance().back();
    TrialRound trial{
        {seen.distance / model::steps_per_round, seen.census.speed_sum / ring.cars,
         seen.census.aim_max},
        static_cast<double>(slots.size()) * ring.cars * model::steps_per_round / clock.seconds(),
        seen.distance,
        engine.cars(slot)};
    for (const model::Front& front : fronts) {
        trial.numbers.insert(trial.numbers.end(), {front.time, front.distance, front.rate});
    }
    if (samples != nullptr) {
        const double count = samples->moments.count * ring.cars;
        trial.numbers.insert(trial.numbers.end(),
                             {samples->moments.speed_square / count, samples->products[3] / count});
    }
    for (const auto& [h, v] : trial.cars) {
        trial.numbers.insert(trial.numbers.end(), {h, v});
    }
    std::ranges::for_each(slots, [&](Slot own) { engine.drop(own); });
    return trial;
}

bool give_same_bits(Engine& gpu, Engine& cpu, Precision precision, const Ov& ov,
                    const Driver& driver) {
    constexpr int cars = 37;      // more than the parts of a census
    constexpr double step = 0.2;  // over the driver's rate
    const double steepest = std::max(ov->slopes().high, -ov->slopes().low);
    const double a = steepest > 0 && std::isfinite(steepest) ? steepest : 1;
    const Ov flow = uniform_flow(ov, driver, a);
    // In float32 only the CPU flushes denormal numbers, and a step's switch is timed with each
    // side's own logarithm. Neither need show in a short leg.
    if (precision == Precision::float32 || flow->smoothness() == model::Smoothness::discontinuous) {
        return false;
    }

    const double width = flow->shape().width;
    const double least = Law(*flow, 1, driver).headways().low + 2 * width;
    RingSetup ring{
        flow,  a, cars, std::max(flow->steepest_headway(), least), {StartKind::random, 1, width},
        driver};
    const double dt = step / ring.law().rate(ring.headway - width);
    ring.driver.reaction_time = driver.reaction_time > 0 ? 3 * dt : 0;
    return std::ranges::all_of(std::array{false, true}, [&](bool quick) {
        return one_round(gpu, ring, dt, quick).numbers == one_round(cpu, ring, dt, quick).numbers;
    });
}

}  // namespace rondo
