// Short rings standing in for long ones, against the theory of the long ones.
#include "cpu/engine.hpp"
#include "support/fixtures.hpp"
#include "sweep/batch.hpp"
#include "theory/theory.hpp"
#include "validation/cases.hpp"

namespace rondo::test {
namespace {

RingRun run_alone(const RingSetup& ring, const RunSettings& settings = {}) {
    return run_to_end(*cpu::make_engine(cpu::chosen_instruction_set(), settings.precision), ring,
                      settings);
}

TEST(ShortRing, GivesALongRingItsOwnCycleWithinTheErrors) {
    int shortened = 0;
    for (int seed = 0; seed < property_cases(); ++seed) {
        validation::Dice dice(seed);
        const auto [function, a] = validation::random_model(
            dice, seed % static_cast<int>(ov_kinds().size()), dice.between(0.2, 0.95));
        const Prediction cusps = theory::asymptotic({*function, a});
        const double headway = dice.between(std::max(cusps.h_C, 0.0), cusps.h_F);
        const RingSetup ring{function, a, static_cast<int>(dice.log_between(40, 1e5)), headway, {}};
        RunSettings settings;
        settings.tolerance = std::pow(10.0, -3 - dice.below(5));
        settings.precision = settings.tolerance > 5e-5 && dice.below(2) == 0 ? Precision::float32
                                                                             : Precision::float64;
        // Only as long as the short ring runs, since the whole one could take hours.
        const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), settings.precision);
        Batch batch(*engine);
        batch.start(0, ring, settings);
        Batch::Members ended;
        while (ended.empty() && batch.running().front().run.is_shortened()) {
            ended = batch.run_round();
        }
        SCOPED_TRACE(validation::describe({ring, settings}));
        if (ended.empty()) {
            const double lesser = std::min(headway - cusps.h_C, cusps.h_F - headway);
            EXPECT_LT(ring.cars * lesser / (cusps.h_F - cusps.h_C), 150) << "cars in a plateau";
            continue;
        }
        ++shortened;
        const RingResult& result = ended.front().run.result();
        Prediction truth;
        try {
            truth = theory::finite({*function, a}, {ring.cars, headway});
        } catch (const NoPrediction& none) {
            EXPECT_EQ(none.reason(), NoPrediction::Reason::solver_failed);
            --shortened;  // it cannot be checked
            continue;
        }
        EXPECT_NEAR(result.T, truth.T, result.T_error + theory::usual_accuracy * truth.T);
        EXPECT_LE(result.T_error, settings.tolerance * result.T);
        const double speed_slack = theory::usual_accuracy * cusps.h_F / truth.T;
        EXPECT_NEAR(result.v_B, truth.v_B, result.v_B_error + speed_slack);
        EXPECT_NEAR(result.v_mean, truth.v_mean, result.v_B_error + speed_slack);
        const double slack = std::max(10 * settings.tolerance, 1e-5) * (truth.h_max - truth.h_min);
        EXPECT_NEAR(result.h_min, truth.h_min, slack);
        EXPECT_NEAR(result.h_max, truth.h_max, slack);
    }
    EXPECT_GT(shortened, 0.8 * property_cases());
}

TEST(ShortRing, StandsInForSeveralJamsThatAreFarApart) {
    const RingRun run = run_alone(setup("tanh", 1, 100'000, 3.2, {StartKind::jam, 7}));
    EXPECT_EQ(run.result().jams, 7);
    EXPECT_NEAR(run.result().T, 1.79865767, 1e-5);  // data/rings.csv
    EXPECT_NEAR(run.result().v_mean, 1.63119178, 1e-5);
    EXPECT_FALSE(run.result().linearly_unstable);
}

TEST(ShortRing, LeavesANarrowJamAndOtherStartsToTheWholeRing) {
    for (const RingSetup& ring :
         {setup("tanh", 1, 100, 3.45), setup("tanh", 1, 100, 2, {StartKind::kick})}) {
        EXPECT_FALSE(run_alone(ring).is_shortened());
    }
}

}  // namespace
}  // namespace rondo::test
