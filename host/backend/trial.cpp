#include "backend/trial.hpp"

#include "start/cars.hpp"
#include "support/stopwatch.hpp"

namespace rondo {
namespace {

/// The sums come as means, so that one tolerance suits all the numbers.
std::vector<double> observed_in(const Report& report, int cars) {
    const auto& [slot, seen, fronts, samples] = report;
    const model::Census& census = seen.census;
    std::vector<double> numbers{seen.distance / seen.steps,
                                census.speed_sum / cars,
                                census.headway_square / cars,
                                census.speed_square / cars,
                                census.h_min,
                                census.h_max,
                                census.aim_max,
                                seen.gap_min};
    for (const model::Front& front : fronts) {
        numbers.insert(numbers.end(), {front.time, front.distance, front.rate});
    }
    if (samples != nullptr) {
        const double count = samples->moments.count * cars;
        numbers.insert(numbers.end(),
                       {samples->moments.speed_square / count, samples->products[1] / count});
    }
    return numbers;
}

}  // namespace

TrialRing::TrialRing(RingSetup ring, double dt, bool quick, int steps)
    : setup(std::move(ring)),
      start(starting_cars(setup)),
      orders{dt, setup.headway, steps, false, quick} {
    orders.sampling = setup.fleet || setup.is_noisy() ? model::Sampling{4, 2} : model::Sampling{};
    orders.watches_gaps = true;
}

bool TrialOutcome::operator==(const TrialOutcome& other) const {
    return observed == other.observed &&
           std::ranges::equal(cars, other.cars, [](const auto& p, const auto& q) {
               return p.h == q.h && p.v == q.v;
           });
}

TrialRound one_round(Engine& engine, std::span<const TrialRing> rings, std::uint64_t count) {
    const Capacity capacity = engine.capacity();
    const int cars = rings.front().setup.cars;
    count = std::max<std::uint64_t>(std::min({count, capacity.rings, capacity.cars / cars}), 1);
    std::vector<Slot> slots(count);
    for (std::size_t i = 0; i < count; ++i) {
        const TrialRing& ring = rings[i % rings.size()];
        slots[i] = engine.admit(ring.setup, ring.start, ring.orders, nullptr);
    }
    const Stopwatch clock;
    const std::span<const Report> reports = engine.advance();
    TrialRound trial{
        std::vector<TrialOutcome>(count),
        static_cast<double>(count) * cars * rings.front().orders.steps / clock.seconds()};

    std::vector<std::vector<double>> by_slot(std::ranges::max(slots) + 1);
    for (const Report& report : reports) {
        by_slot.at(report.slot) = observed_in(report, cars);
    }
    for (std::size_t i = 0; i < count; ++i) {
        const bool is_at_end = std::min(i, count - 1 - i) < rings.size();
        trial.outcomes[i] = {std::move(by_slot[slots[i]]),
                             is_at_end ? engine.cars(slots[i]) : Cars{}};
        engine.drop(slots[i]);
    }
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
        const std::array trial{TrialRing(ring, dt, quick)};
        return one_round(gpu, trial).outcomes == one_round(cpu, trial).outcomes;
    });
}

}  // namespace rondo
