// The Intelligent Driver Model, which stands for any law that has no V: its steps against a plain
// loop, and its jams against data/idm.csv.
#include <fmt/format.h>

#include "backends/every_backend.hpp"
#include "start/cars.hpp"
#include "validation/idm_ring.hpp"

namespace rondo::test {
namespace {

RingSetup idm_ring(const std::string& text, int cars, double headway, const Start& start = {}) {
    return {uniform_flow(default_ov(0), driver(text), 0), 0, cars, headway, start, driver(text)};
}

Cars stepped(Engine& engine, const RingSetup& ring, const Cars& start, double dt, int steps) {
    constexpr int per_round = 37;  // so that a history is cut in the middle
    const Slot slot = engine.admit(ring, start, {dt, ring.headway, 1}, nullptr);
    for (; steps > 0; steps -= per_round) {
        engine.order(slot, {dt, ring.headway, std::min(steps, per_round)});
        engine.advance();
    }
    Cars cars = engine.cars(slot);
    engine.drop(slot);
    return cars;
}

Cars by_plain_loop(const RingSetup& ring, const Cars& start, double dt, double time) {
    validation::IdmRing plain(ring.driver, start, dt);
    plain.advance(time);
    return plain.cars();
}

TEST_P(EveryBackend, StepsTheIdmAsAPlainLoopDoes) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const char* text : {"idm", "idm:delta=2.5,v0=20,car_length=4"}) {
            for (const int cars : {2, 5, 43, 129, 1025}) {
                const RingSetup ring = idm_ring(text, cars, 25, {StartKind::random, 1, 4, 7});
                const Cars start = starting_cars(ring);
                EXPECT_LT(largest_gap(stepped(*subject, ring, start, 0.125, 40),
                                      by_plain_loop(ring, start, 0.125, 5)),
                          precision == Precision::float64 ? 1e-11 : 1e-4)
                    << text << ", " << cars << " cars, " << name_of(precision);
            }
        }
    }
}

TEST_P(EveryBackend, StepsTheIdmWithADelay) {
    for (const int cars : {3, 43, 129, 1025}) {
        const RingSetup ring = idm_ring("idm:delay=0.5", cars, 25, {StartKind::random, 1, 4, 7});
        const Cars start = starting_cars(ring);
        // More than one launch of a ring that is cut into tiles.
        EXPECT_LT(largest_gap(stepped(*engine(), ring, start, 1.0 / 16, 112),
                              by_plain_loop(ring, start, 1.0 / 512, 7)),
                  1e-5)
            << cars << " cars";
    }
}

TEST_P(EveryBackend, HoldsACarOnTheFloorOfItsSpeed) {
    for (const double floor : {0.0, 1.5}) {
        const RingSetup ring = idm_ring(fmt::format("idm:min_speed={}", floor), 3, 13);
        // One runs up to a queue whose cars are too close to move off.
        const Cars start{{6, floor}, {26.5, floor + 9}, {6.5, floor}};
        const Cars cars = stepped(*engine(), ring, start, 1.0 / 64, 128);
        EXPECT_LT(largest_gap(cars, by_plain_loop(ring, start, 1.0 / 4096, 2)), 1e-3);
        const Cars queue(3, {6, floor});
        EXPECT_EQ(largest_gap(stepped(*engine(), ring, queue, 0.125, 50), queue), 0);
    }
}

TEST_P(EveryBackend, FindsTheJamsOfTheIdm) {
    for (const ReferenceRow& row : reference("idm.csv")) {
        const RingSetup ring = idm_ring(row.driver, static_cast<int>(row["cars"]), row["headway"]);
        const RingResult result = run(ring);
        ASSERT_EQ(result.status, Status::jam) << row.driver;
        constexpr double last_digit = 1e-6;
        EXPECT_NEAR(result.T, row["T"], result.T_error + last_digit) << row.driver;
        EXPECT_LE(result.T_error, 1e-5 * row["T"]);
        EXPECT_NEAR(result.v_B, row["v_B"], 1e-5 * row["v_B"]) << row.driver;
        EXPECT_NEAR(result.h_min, row["h_min"], 1e-3);
        EXPECT_NEAR(result.v_max, row["v_max"], 1e-3);
        EXPECT_NEAR(result.v_min, row["v_min"], row["v_min"] == 0 ? 0 : 1e-4);
    }
    const RingResult single =
        run(idm_ring("idm", 22, 260.0 / 22), {1e-4, Precision::float32, {}, {}});
    EXPECT_NEAR(single.T, 1.582572, 1e-4 * single.T);
}

}  // namespace
}  // namespace rondo::test
