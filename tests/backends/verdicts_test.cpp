// Whole rings, from the start to the verdict: reference values, and the model's known traps.
#include "backends/every_backend.hpp"
#include "theory/theory.hpp"

namespace rondo::test {
namespace {

constexpr double step_lag = 1.59362426;  // the root of e^-T + T / 2 = 1
constexpr double tanh_lag_20 = 1.79865721, tanh_lag_10 = 1.79733774;  // data/rings.csv
const Start kick{StartKind::kick};

RunSettings with_tolerance(double tolerance, std::optional<double> dt = std::nullopt) {
    RunSettings settings;
    settings.tolerance = tolerance;
    settings.dt = dt;
    return settings;
}

TEST_P(EveryBackend, MatchesTheReferenceRings) {
    const std::vector<ReferenceRow> rows = reference("rings.csv");
    std::vector<RingSetup> rings(rows.size());
    std::ranges::transform(rows, rings.begin(), [](const ReferenceRow& row) {
        return setup(row.ov, row["a"], static_cast<int>(row["cars"]), row["headway"]);
    });
    const std::vector<RingResult> results = run_all(rings);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        SCOPED_TRACE("row " + std::to_string(i + 1));
        const ReferenceRow& row = rows[i];
        const RingResult& result = results[i];
        ASSERT_EQ(result.status, Status::jam);
        EXPECT_EQ(result.jams, 1);
        EXPECT_LE(result.T_error, 1e-5 * row["T"]);
        EXPECT_NEAR(result.T, row["T"], std::min(result.T_error, 1e-5));
        EXPECT_NEAR(result.v_B, row["v_B"],
                    std::min(result.v_B_error, 1e-5 * row["headway"] / row["T"]));
        EXPECT_NEAR(result.v_mean, row["v_mean"], 1e-5);
        EXPECT_NEAR(result.h_min, row["h_min"], 1e-4);
        EXPECT_NEAR(result.h_max, row["h_max"], 1e-4);
        EXPECT_NEAR(result.v_min, row["v_min"], 1e-4);
        EXPECT_NEAR(result.v_max, row["v_max"], 1e-4);
        EXPECT_EQ(result.collided, row["h_min"] <= 0);
    }
}

TEST_P(EveryBackend, ConvergesAtFourthOrderInTheStep) {
    std::vector<double> errors;
    for (const double dt : {0.4, 0.2, 0.1}) {
        const RingResult result = run(setup("tanh", 1, 20, 2), with_tolerance(1e-8, dt));
        EXPECT_EQ(result.dt, dt);
        errors.push_back(std::abs(result.T - tanh_lag_20));
        EXPECT_LT(errors.back(), result.T_error);
        EXPECT_GT(errors.back(), result.T_error / 10);
    }
    EXPECT_NEAR(std::log2(errors[0] / errors[1]), 4, 0.5);
    EXPECT_NEAR(std::log2(errors[1] / errors[2]), 4, 0.25);
}

TEST_P(EveryBackend, MeetsEachTolerance) {
    for (const double tolerance : {1e-3, 1e-6, 1e-8}) {
        const RingResult result = run(setup("tanh", 1, 10, 2), with_tolerance(tolerance));
        EXPECT_NEAR(result.T, tanh_lag_10, tolerance * tanh_lag_10);
        EXPECT_LE(result.T_error, tolerance * result.T);
    }
}

TEST_P(EveryBackend, DoesNotLockAStepFunctionOntoTheGrid) {
    for (const double a : {0.03, 1.0, 40.0}) {
        EXPECT_NEAR(a * run(setup("step", a, 24, 2)).T, step_lag, 1e-7);
    }
    EXPECT_NEAR(run(setup("step", 1, 24, 2), with_tolerance(1e-5, 0.4)).T, step_lag, 1e-7);
}

TEST_P(EveryBackend, MeetsTheToleranceAtCorners) {
    EXPECT_NEAR(run(setup("single_slope", 0.9, 28, 2), with_tolerance(1e-6)).T, 1.88839587, 1.9e-6);
    const Ov same_as_table = table({{1, 0}, {3, 2}});
    EXPECT_NEAR(run({same_as_table, 0.9, 28, 2, {}}).T, 1.88839587, 1.9e-5);
}

TEST_P(EveryBackend, ReachesItsToleranceInFloat32) {
    RunSettings settings = with_tolerance(1e-4);
    settings.precision = Precision::float32;
    EXPECT_NEAR(run(setup("tanh", 1, 20, 2), settings).T, tanh_lag_20, 1e-4);
    EXPECT_NEAR(run(setup("step", 1, 24, 2), settings).T, step_lag, 1e-4);
}

TEST_P(EveryBackend, GivesEqualJamsTheDelayOfAShorterRing) {
    for (const Start& start : {Start{StartKind::jam, 3}, Start{StartKind::mode, 1, 0.1, 0, 3}}) {
        const RingResult result = run(setup("tanh", 1, 30, 2, start));
        EXPECT_EQ(result.status, Status::jam);
        EXPECT_EQ(result.jams, 3);
        EXPECT_NEAR(result.T, tanh_lag_10, 1e-5);
    }
}

TEST_P(EveryBackend, CallsUnequalJamsCoarseningWithoutWaitingForThem) {
    const RingResult result = run(setup("tanh", 1, 100, 2, kick));
    EXPECT_EQ(result.status, Status::coarsening);
    EXPECT_THAT(result.jams, testing::AnyOf(4, 5));
    EXPECT_NEAR(result.T, 1.79865767, result.T_error);
    EXPECT_LT(result.T_error, 1e-2);
    EXPECT_LT(result.t_end, 20'000);
}

TEST_P(EveryBackend, TellsTheTwoAttractorsApart) {
    const std::vector<RingResult> results =
        run_all({setup("tanh", 1, 100, 3.45), setup("tanh", 1, 100, 0.55),
                 setup("tanh", 1.5, 100, 2.75), setup("tanh", 1, 100, 3.45, kick),
                 setup("tanh", 1, 100, 3.6), setup("tanh", 1.5, 100, 2.85)});
    for (std::size_t i = 0; i < results.size(); ++i) {
        EXPECT_EQ(results[i].status, i < 3 ? Status::jam : Status::uniform) << "ring " << i;
        EXPECT_FALSE(results[i].linearly_unstable);
    }
}

TEST_P(EveryBackend, DoesNotWaitForARippleThatCanOnlyDecay) {
    const RingResult result = run(setup("tanh", 1, 100, 5, kick));
    EXPECT_EQ(result.status, Status::uniform);
    EXPECT_LT(result.t_end, 200);
    EXPECT_NEAR(result.flow, (std::tanh(3) + std::tanh(2)) / 5, 1e-12);
    EXPECT_TRUE(std::isnan(result.T));
}

TEST_P(EveryBackend, LeavesHeadwaysUnequalWhereVIsFlat) {
    const RingResult result = run(setup("single_slope", 1, 20, 5, kick));
    EXPECT_EQ(result.status, Status::uniform);
    EXPECT_NEAR(result.h_min, 4.9, 1e-12);
    EXPECT_NEAR(result.h_max, 5.1, 1e-12);
    EXPECT_EQ(result.v_min, 2);
}

TEST_P(EveryBackend, CallsNeitherAGrowingRippleNorAnUndisturbedFlowSettled) {
    RunSettings settings;
    settings.t_max = 3000;
    const double threshold = 1 + std::cos(2 * M_PI / 20);
    const RingResult ripple =
        run(setup("tanh", threshold - 1e-4, 20, 2, {StartKind::mode, 1, 1e-4}), settings);
    EXPECT_EQ(ripple.status, Status::unsettled);
    EXPECT_NEAR(ripple.t_end, 3000, ripple.dt);
    EXPECT_TRUE(ripple.linearly_unstable);
    EXPECT_EQ(run(setup("tanh", threshold + 0.01, 20, 2, {StartKind::mode, 1, 1e-4})).status,
              Status::uniform);
    EXPECT_EQ(run(setup("tanh", 1, 20, 2, {StartKind::kick, 1, 0})).status, Status::unsettled);
}

TEST_P(EveryBackend, KnowsTheThresholdsOfTwoAndThreeCars) {
    EXPECT_EQ(run(setup("tanh", 0.1, 2, 2)).status, Status::uniform);
    EXPECT_EQ(run(setup("step", 1, 2, 2)).status, Status::uniform);
    EXPECT_EQ(run(setup("tanh", 0.55, 3, 2)).status, Status::uniform);
    // Just below a = 1/2 the cycle is the linear wave, which turns by 120 degrees a car.
    const RingResult result = run(setup("tanh", 0.49, 3, 2));
    EXPECT_EQ(result.status, Status::jam);
    EXPECT_NEAR(result.T, (2 * M_PI / 3) / (0.49 * std::sqrt(3)), 1e-3);
}

TEST_P(EveryBackend, FollowsTheShortCycleOfThreeCarsAtAStep) {
    const RingSetup ring = setup("step", 1, 3, 2);
    EXPECT_NEAR(run(ring).T, theory::finite({*ring.ov, 1}, {3, 2}).T, 1e-5);
}

TEST_P(EveryBackend, SettlesWithinAShortTimeAtAFinerStep) {
    RunSettings settings;
    settings.t_max = 450;
    EXPECT_NEAR(run(setup("tanh", 1, 20, 2), settings).T, tanh_lag_20, 1e-5);
}

TEST_P(EveryBackend, KeepsTheTransientOutOfASmallRingsExtremes) {
    const RingSetup ring = setup("step", 1, 6, 1.6);
    const Prediction cycle = theory::finite({*ring.ov, 1}, {6, 1.6});
    const RingResult result = run(ring, with_tolerance(1e-5, 0.4));
    EXPECT_NEAR(result.h_min, cycle.h_min, 1e-4);
    EXPECT_NEAR(result.v_max, cycle.v_max, 1e-4);
}

TEST_P(EveryBackend, GivesUpWhereFloat32HasTooFewDigits) {
    RunSettings settings;
    settings.precision = Precision::float32;
    settings.t_max = 20'000;
    EXPECT_EQ(run(setup("tanh:h_c=1000", 1, 10, 1000), settings).status, Status::unsettled);
}

TEST_P(EveryBackend, KeepsADivergingRingFromItsNeighbours) {
    const RunSettings settings = with_tolerance(1e-5, 0.2);
    const RingSetup sound = setup("tanh", 1, 10, 2);
    const std::vector<RingResult> results =
        run_all({setup("tanh", 500, 10, 2), sound, setup("tanh", 15, 10, 2),
                 setup("double_slope", 0.2, 10, 2)},
                settings);
    for (const std::size_t i : {0, 2, 3}) {
        EXPECT_EQ(results[i].status, Status::diverged) << "ring " << i;
    }
    EXPECT_TRUE(same_bits(results[1], run(sound, settings)));
    EXPECT_NEAR(results[1].T, tanh_lag_10, 1e-4);
}

TEST_P(EveryBackend, RunsAShortRingOnceForAllThatNeedIt) {
    const RunSettings settings = with_tolerance(1e-3);
    std::vector<RingSetup> rings(4, setup("tanh", 1, 200, 2));
    rings[1].headway = 1.5;
    rings[2].headway = 2.7;
    rings[3].a = 0.9;
    const auto shared = engine();
    Batch batch(*shared);
    for (std::size_t i = 0; i < rings.size(); ++i) {
        batch.start(i, rings[i], settings);
    }
    EXPECT_EQ(batch.running().size(), 2U);
    while (!batch.empty()) {
        for (const Batch::Member& member : batch.run_round()) {
            EXPECT_TRUE(same_bits(member.run.result(), run(rings[member.index], settings)));
        }
    }
}

TEST_P(EveryBackend, MovesARingAtAnyRoundWithNoChangeToItsBits) {
    for (const char* function : {"tanh", "step"}) {
        const RingSetup ring = setup(function, 1, 10, 2);
        const RunSettings settings = with_tolerance(1e-4);
        const std::array engines{engine(), engine()};
        std::array batches{Batch(*engines[0]), Batch(*engines[1])};
        batches[0].start(0, ring, settings);
        Batch::Members settled;
        for (std::size_t round = 0; (settled = batches.at(round % 2).run_round()).empty();
             ++round) {
            batches.at(~round % 2).admit(std::move(batches.at(round % 2).hand_over({1, 10}).at(0)));
        }
        EXPECT_TRUE(same_bits(settled.front().run.result(), run(ring, settings))) << function;
    }
}

TEST_P(EveryBackend, ReportsTheLastCycleOfARingThatOutlivesItsFirst) {
    // These two jams only drift at first, but in time one swallows the other. So neither a ring
    // that stops early nor one that runs on may call them coarsening.
    RunSettings settings;
    settings.t_max = 12'000;
    settings.stop_early = false;
    const RingSetup ring = setup("tanh", 1, 22, 2, {StartKind::random, 1, 0.1, 7});
    EXPECT_EQ(run(ring).status, Status::jam);
    const RingResult result = run(ring, settings);
    EXPECT_EQ(result.jams, 1);
    EXPECT_NEAR(result.T, tanh_lag_20, 1e-5);
}

TEST_P(EveryBackend, RunsToTheEndIfToldTo) {
    RunSettings settings;
    settings.t_max = 1000;
    settings.stop_early = false;
    const std::vector<RingResult> results =
        run_all({setup("tanh", 1, 10, 2), setup("tanh", 3, 10, 2)}, settings);
    EXPECT_NEAR(results[0].T, tanh_lag_10, 1e-5);
    EXPECT_EQ(results[1].status, Status::uniform);
    for (const RingResult& result : results) {
        EXPECT_NEAR(result.t_end, 1000, result.dt);
    }
}

}  // namespace
}  // namespace rondo::test
