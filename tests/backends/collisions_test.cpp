// The least gap of a run, against a plain loop.
#include "backends/every_backend.hpp"
#include "support/car_by_car.hpp"

namespace rondo::test {
namespace {

// One car stands on a fast ring. Those behind drive through it, and later flow evenly.
TEST_P(EveryBackend, KeepsACrashThatIsLongOver) {
    constexpr int cars = 22;
    Cars start(cars, {45, 25});
    start[0].v = 0;
    CarByCar plain;
    plain.drivers.assign(cars, {[](double h, double v, double dv) {
                             const double f = 0.2 * (h - 7 - 1.52 * v) + 0.6 * dv;
                             return std::clamp(f, v > 0 ? -3.0 : 0.0, 1.0);
                         }});
    double least = HUGE_VAL;
    Cars now = start;
    for (int step = 0; step < 2000; ++step) {
        now = plain.stepped(now, 0.01, 1);
        least = std::min(least, std::ranges::min(now, {}, &model::Car<double>::h).h - 5);
    }
    ASSERT_LT(least, -30);

    RingSetup ring = ring_under(
        "0.2*(h-7-1.52*v)+0.6*dv,car_length=5,max_accel=1,max_decel=3,min_speed=0", cars, 45);
    std::vector<model::Point> rows(cars, {45, 25});
    rows[0] = {45, 0};
    ring.start = {.kind = StartKind::file,
                  .own = std::make_shared<OwnCars>(OwnCars{"", rows, cars, 45, true})};
    const RingResult result = run(ring);
    EXPECT_TRUE(result.collided);
    EXPECT_NEAR(result.gap_min, least, 0.02);
    EXPECT_GT(result.h_min, 5);
}

TEST_P(EveryBackend, TakesTheLeastGapOfAReadyMadeJamFromItsCycle) {
    constexpr double h_min = 0.322816327;  // data/rings.csv
    for (const double length : {0.2, 0.4}) {
        const RingResult result = run(ring_under("ov:car_length=" + std::to_string(length), 20, 2));
        EXPECT_NEAR(result.gap_min, h_min - length, 1e-3);
        EXPECT_EQ(result.collided, length > h_min);
    }
}

}  // namespace
}  // namespace rondo::test
