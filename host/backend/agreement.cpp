#include "backend/agreement.hpp"

#include <algorithm>

#include "rondo/model/method.hpp"

namespace rondo {
namespace {

/// All that a round of a rough ring gives.
std::vector<double> outcome(Engine& engine, const Ov& ov, const Driver& driver, bool quick) {
    constexpr int count = 37;     // more than the parts of a census
    constexpr double step = 0.2;  // over the driver's rate
    const double rate = std::max(ov->slopes().high, -ov->slopes().low);
    const double a = rate > 0 ? rate : 1;
    const double width = ov->shape().width;
    const double least = Law(*ov, a, driver).headways().low + 2 * width;
    RingSetup ring{ov, a, count, std::max(ov->steepest_headway(), least), {}, driver};
    const double dt = step / ring.law().rate(ring.headway - width);
    ring.driver.reaction_time = driver.reaction_time > 0 ? 2 * dt : 0;
    Cars cars;
    for (int n = 0; n < count; ++n) {
        const double h = ring.headway + width * std::sin(n);
        cars.push_back({h, ov->speed(h)});
    }
    const Slot slot =
        engine.admit(ring, cars, {dt, ring.headway, model::steps_per_round, false, quick}, nullptr);
    const Report& report = engine.advance().front();
    const model::Observation& seen = report.observation;
    std::vector<double> numbers{seen.distance, seen.census.speed_sum, seen.census.aim_max,
                                seen.extremes.h.low, seen.extremes.v.high};
    for (const model::Front& front : report.fronts) {
        numbers.insert(numbers.end(), {front.time, front.distance, front.rate});
    }
    for (const model::Car<double>& car : engine.cars(slot)) {
        numbers.insert(numbers.end(), {car.h, car.v});
    }
    engine.drop(slot);
    return numbers;
}

}  // namespace

bool give_same_bits(Engine& gpu, Engine& cpu, Precision precision, const Ov& ov,
                    const Driver& driver) {
    const Ov flow = uniform_flow(ov, driver);
    const auto agree = [&](bool quick) {
        return outcome(gpu, flow, driver, quick) == outcome(cpu, flow, driver, quick);
    };
    // In float32 only the CPU flushes denormal numbers, and a step's switch is timed with each
    // side's own logarithm. Neither need show in a short leg.
    return precision == Precision::float64 &&
           ov->smoothness() != model::Smoothness::discontinuous && agree(false) && agree(true);
}

}  // namespace rondo
