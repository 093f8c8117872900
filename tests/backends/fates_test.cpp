// Rings whose fate is easy to get wrong. Each verdict is also put to the reference integrator.
#include "backends/every_backend.hpp"
#include "validation/fate.hpp"

namespace rondo::test {
namespace {

Start kicked(double amplitude = 0.1) { return {StartKind::kick, 1, amplitude}; }
Start mode(int waves) { return {StartKind::mode, 1, 0.1, 0, waves}; }

RingRun confirmed(Engine& engine, const RingSetup& ring, Status expected,
                  const RunSettings& settings = {}) {
    RingRun run = run_to_end(engine, ring, settings);
    const RingResult& result = run.result();
    const validation::Case trial{ring, settings};
    EXPECT_EQ(name_of(result.status), name_of(expected)) << describe(trial);
    EXPECT_EQ(
        validation::check_fate(trial, validation::shortest_repeat(run.attempt().start()), result)
            .fault,
        "")
        << describe(trial);
    return run;
}

RingResult result_of(const RingRun& run) { return run.result(); }

TEST_P(EveryBackend, FollowsAKickOfTheStepFunctionThroughCrowdedSwitches) {
    confirmed(*engine(), setup("step", 1, 100, 2.09, kicked()), Status::uniform);
    for (const double amplitude : {0.5, 0.62, 0.64}) {
        confirmed(*engine(), setup("step", 1, 20, 2.3, kicked(amplitude)),
                  amplitude < 0.63 ? Status::uniform : Status::jam);
    }
    RunSettings settings;
    settings.dt = 0.4;
    confirmed(*engine(), setup("step", 1, 20, 2.3, kicked(0.5)), Status::uniform, settings);
    settings = {};
    settings.precision = Precision::float32;
    confirmed(*engine(settings.precision), setup("step", 1, 20, 2.3, kicked(0.5)), Status::uniform,
              settings);
}

TEST_P(EveryBackend, WaitsForARingToLeaveACycleOfEqualJams) {
    const RingResult result =
        result_of(confirmed(*engine(), setup("tanh", 1, 20, 2.25, mode(3)), Status::jam));
    EXPECT_EQ(result.jams, 1);
    EXPECT_NEAR(result.T, 1.798655, 1e-5);
    // Halves of 10 cars are alike by symmetry, but the two jams within each are not.
    EXPECT_EQ(result_of(confirmed(*engine(), setup("tanh", 1, 26, 2.1, mode(4)), Status::jam)).jams,
              2);
}

TEST_P(EveryBackend, KeepsEqualJamsThatCannotPartOrAreTooFarApartTo) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        RunSettings settings;
        settings.precision = precision;
        settings.tolerance = 1e-4;
        settings.t_max = 3000;  // long enough for a last digit to grow into a merger
        settings.stop_early = false;
        const RingSetup ring = setup("tanh", 1, 18, 2.25, mode(3));
        EXPECT_EQ(result_of(confirmed(*engine(precision), ring, Status::jam, settings)).jams, 3);
    }
    const RingResult apart = run(setup("tanh", 1, 61, 2, {StartKind::jam, 2}));
    EXPECT_EQ(apart.status, Status::jam);
    EXPECT_EQ(apart.jams, 2);
    EXPECT_LT(apart.t_end, 5000);
}

TEST_P(EveryBackend, LeavesAFirstStepThatBeatsAgainstTheCycle) {
    // T is nearly 53 times the first step here.
    const RingSetup ring =
        setup("single_slope:f=0.7319831852914781,v0=0.3408316823954403,h_s=0.4851629143700992",
              0.5836727425569673, 64, 0.3083736489709746, {StartKind::jam, 2});
    EXPECT_LT(result_of(confirmed(*engine(), ring, Status::jam)).t_end, 20'000);
}

TEST_P(EveryBackend, SeesThatARingHasComeToRest) {
    const Ov falling = table({{1, 0}, {3, 2}, {5, 1.9}});
    for (const RingSetup& ring :
         {setup("single_slope", 1, 20, 3.1, kicked()), setup("single_slope", 1, 20, 0.9, kicked()),
          setup("step", 1, 20, 2.1, kicked()), setup("step", 1, 20, 1.9, kicked()),
          setup("single_slope", 1.8, 30, 3), setup("single_slope", 0.6, 10, 1, mode(2)),
          RingSetup{falling, 1.5, 30, 4, {}}, RingSetup{falling, 2.5, 30, 4.8, kicked(0.5)}}) {
        const RingRun run = confirmed(*engine(), ring, Status::uniform);
        EXPECT_LT(result_of(run).t_end, 3000);
        EXPECT_FALSE(run.remarks().unperturbed);
    }
}

TEST_P(EveryBackend, SaysWhenAStartLacksTheWavesThatWouldGrow) {
    // Waves of three cars are stable at a = 1; those of the whole ring are not.
    const RingRun run = confirmed(*engine(), setup("tanh", 1, 30, 2, mode(10)), Status::uniform);
    EXPECT_TRUE(result_of(run).linearly_unstable);
    EXPECT_TRUE(run.remarks().lacks_long_waves);
}

TEST_P(EveryBackend, DoesNotCallACosineUniformWhoseRoundingWouldGrow) {
    // The cosine dies, but it has no exact symmetry, and the longest wave is unstable.
    const RingSetup linear = setup("single_slope", 1.8, 11, 2, mode(3));
    EXPECT_TRUE(confirmed(*engine(), linear, Status::unsettled).remarks().unperturbed);
}

TEST_P(EveryBackend, InventsNoCollisionFromTheJamStart) {
    for (const RingSetup& ring :
         {setup("step", 3, 30, 0.5), setup("step", 0.85, 10, 0.2), setup("step", 0.5, 10, 6),
          setup("single_slope", 1.5, 30, 0.2), setup("cubic", 1, 30, 0.1)}) {
        const RingRun run = confirmed(*engine(), ring, Status::uniform);
        EXPECT_FALSE(result_of(run).collided);
        EXPECT_GT(std::ranges::min(run.attempt().start(), {}, &model::Car<double>::h).h, 0);
    }
}

TEST_P(EveryBackend, FindsAJamAcrossSomeOfSeveralSteepRanges) {
    const Ov terraces = table(
        {{1, 0}, {1.4, 0.28}, {2.3, 0.37}, {3.3, 1.67}, {4.3, 1.77}, {5.5, 3.33}, {6.8, 3.72}});
    EXPECT_NEAR(result_of(confirmed(*engine(), {terraces, 1.13, 30, 6.3, {}}, Status::jam)).T,
                1.620972, 1.7e-5);
}

TEST_P(EveryBackend, GivesTheHeadwaysAtWhichAQueueStops) {
    // The last cars creep up ever more slowly: what is left falls only as 1 / sqrt(t).
    const RingSetup ring = setup("cubic", 1.4, 10, 0.9);
    const RingRun run = confirmed(*engine(), ring, Status::uniform);
    const auto closest_at = [&](double time) {
        const Cars cars = plain_motion(ring, run.attempt().start(), time, 0.25);
        return std::ranges::min(cars, {}, &model::Car<double>::h).h;
    };
    EXPECT_NEAR(result_of(run).h_min, 2 * closest_at(160'000) - closest_at(40'000), 1e-3);
    EXPECT_EQ(result_of(run).h_max, 1);
}

}  // namespace
}  // namespace rondo::test
