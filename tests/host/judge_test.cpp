#include <numeric>

#include "cpu/engine.hpp"
#include "judge/noisy_jams.hpp"
#include "judge/series.hpp"
#include "schedule/batch.hpp"
#include "start/cars.hpp"
#include "support/fixtures.hpp"
#include "validation/audit.hpp"
#include "validation/fate.hpp"
#include "validation/law_audit.hpp"
#include "validation/ripples.hpp"

namespace rondo::test {
namespace {

Mergers mergers_in(std::string_view digits) {
    std::vector<double> counts(digits.size());
    std::ranges::transform(digits, counts.begin(), [](char digit) { return digit - '0'; });
    return jams_in(counts).mergers;
}

TEST(NoisyJams, AreSteadyOnlyIfOneLastsOrOthersOftenComeAndGo) {
    EXPECT_EQ(mergers_in("111111111121111111111111111111"), Mergers::none);
    EXPECT_EQ(mergers_in("212212121122111213322212112312"), Mergers::none);
    // One count has missed a jam.
    EXPECT_EQ(mergers_in("2322322323222222222233322222222222221222"), Mergers::to_come);
    EXPECT_EQ(mergers_in("2322322323222222222233322222222111111111"), Mergers::unknown);
    EXPECT_EQ(mergers_in("111111111111111111122211111111"), Mergers::unknown);
}

TEST(Series, NeverClaimsToBeCloserToItsLimitThanItIs) {
    const std::vector<std::function<double(double)>> transients{
        [](double n) { return std::exp(-n); }, [](double n) { return std::exp(-n / 300); },
        [](double n) { return std::exp(-n / 40) * std::cos(n / 3); },  // pauses at every turn
        [](double n) { return 1 / std::pow(n + 5, 2); }};
    for (const Series::Part part : {Series::Part::three_quarters, Series::Part::half}) {
        for (const auto& transient : transients) {
            Series series;
            for (int n = 0; n < 600; ++n) {
                series.add({transient(n)});
                // An oscillation shows once the windows span most of a period.
                if (n >= (part == Series::Part::half ? 28 : 19)) {
                    const Trend trend = series.trend(0, part);
                    ASSERT_GE(trend.remaining(0), std::abs(trend.value())) << "after " << n;
                }
            }
            EXPECT_LT(series.trend(0, part).remaining(0), 1);
        }
    }
}

TEST(Series, SeesNoLimitToASlowGrowth) {
    Series series;
    for (int n = 0; n < 20; ++n) {
        series.add({std::exp(1e-5 * n)});
    }
    EXPECT_EQ(series.trend(0).remaining(0), INFINITY);
}

TEST(Start, KeepsTheRingsLength) {
    for (const Ov& function : every_function()) {
        for (const StartKind kind :
             {StartKind::jam, StartKind::kick, StartKind::random, StartKind::mode}) {
            for (const int count : {2, 3, 101}) {
                const Cars cars = starting_cars({function, 0.8, count, 2.7, {kind}});
                EXPECT_NEAR(std::accumulate(cars.begin(), cars.end(), 0.0,
                                            [](double sum, auto car) { return sum + car.h; }),
                            2.7 * count, 1e-11);
                EXPECT_GT(std::ranges::max(cars, {}, &model::Car<double>::h).h, 2.7);
            }
        }
    }
}

TEST(Validation, FindsAJamJustInsideItsFold) {
    // The finite-ring theory puts the fold at a headway of 4.93477.
    RunSettings loose;
    loose.tolerance = 1e-3;
    const RingSetup ring =
        setup("tanh:v0=19.98432553,h_c=6.09399173,w=1.79055034", 18.37941253, 90, 4.93486);
    EXPECT_EQ(validation::audit({ring, loose}).result.status, Status::jam);
}

RingResult confirmed_result(const RingSetup& ring) {
    const validation::Audit audit = validation::audit({ring, {}});
    EXPECT_EQ(audit.fault, "") << validation::describe({ring, {}});
    EXPECT_EQ(audit.nudge, 0) << validation::describe({ring, {}});
    return audit.result;
}

TEST(Judge, CallsOnlyJamsThatWillLastCoarsening) {
    // Its two jams merge by t = 2,500. T is that of data/rings.csv, which hardly feels the headway.
    const RingResult merging = confirmed_result(setup("tanh", 1, 20, 1.85, {StartKind::kick}));
    EXPECT_EQ(merging.status, Status::jam);
    EXPECT_NEAR(merging.T, 1.798657, 1e-5);
    int coarsening = 0;
    validation::Dice dice(8);
    for (int i = 0; i < 16; ++i) {
        const RingSetup ring = setup("tanh", dice.between(0.7, 1.4), i % 2 == 0 ? 22 : 40,
                                     dice.between(1.7, 2.3), {StartKind::kick});
        coarsening += confirmed_result(ring).status == Status::coarsening ? 1 : 0;
    }
    EXPECT_GE(coarsening, 3);
}

TEST(Judge, BringsAJamUpToItsFoldWhereNoGuessLeadsToIt) {
    RingSetup ring = setup("2+tanh((h-3)/0.7)+1.2*tanh((h-7.3)/1.0)", 1.14, 30, 3.4);
    ring.driver = driver("ftl:b=11.49,delay=0.36");
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    // A separate integrator gives this T, and a fold between the next two headways.
    EXPECT_NEAR(run_ring(*engine, ring, {}).T, 0.837728, 1e-5);
    ring.headway = 3.4015;
    EXPECT_EQ(run_ring(*engine, ring, {}).status, Status::jam);
    ring.headway = 3.402;
    EXPECT_EQ(run_ring(*engine, ring, {}).status, Status::uniform);
}

TEST(Judge, SeesNoCycleWhereOneCarIsCaughtApartFromTheRest) {
    // In the reference one car's headway reaches 91, and the others' 73.
    validation::Case trial = validation::random_case(600'014, 300);
    trial.run.t_max = 4e5;
    EXPECT_EQ(validation::audit(trial).result.status, Status::unsettled);
}

TEST(Judge, WaitsForAMergerThatLeavesTheNarrowestJamAsItIs) {
    // The reference's three jams have become one by t = 4,000, with this T.
    const auto trial = validation::random_law_case(3'500'116, validation::unseen_laws(), 50);
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    const RingResult result = run_ring(*engine, trial.ring, trial.run);
    EXPECT_EQ(result.jams, 1);
    EXPECT_NEAR(result.T, 2.06522, 2e-3);
}

TEST(Judge, WaitsForAMergerOfTheSecondNarrowestJam) {
    // The reference has four jams until t = 13,000, and three from t = 14,000 on.
    const auto trial = validation::random_case(5'101'269, 300);
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    const RingResult result = run_ring(*engine, trial.ring, trial.run);
    EXPECT_LE(result.jams, 3);
    EXPECT_GT(result.t_end, 13'000);
}

TEST(Judge, WaitsForTwoJamsOfAFewCarsToMerge) {
    // The reference has two jams at t = 830, and one before t = 8,300.
    const auto trial = validation::random_case(6'100'830, 300);
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    EXPECT_EQ(run_ring(*engine, trial.ring, trial.run).jams, 1);
}

TEST(Judge, DoesNotCountJamsByALapThatItsFrontsContradict) {
    // V falls. At t = 2.9e6 the reference has four jams, where a wrong lap suggests three.
    auto trial = validation::random_case(6'101'817, 300);
    trial.run.t_max = 4e6;
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    const RingResult result = run_ring(*engine, trial.ring, trial.run);
    EXPECT_TRUE(result.status == Status::unsettled || result.jams == 4);
}

TEST(Judge, MeasuresTheDelayWithANarrowBumpOnV) {
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    const RingSetup ring = setup("min(2,max(0,h-1))+0.02*exp(-((h-3.3)/0.01)^2)", 1, 20, 2);
    // From a separate integrator. Without the bump it is 1.723110.
    EXPECT_NEAR(run_ring(*engine, ring, {}).T, 1.722990, 1e-5);
}

TEST(Judge, IsRightOnTablesOfManyRows) {
    for (int seed = 0; seed < property_cases() / 3; ++seed) {
        const validation::Case trial = validation::random_table_case(2 * seed, 20);
        const validation::Audit found = validation::audit(trial);
        EXPECT_EQ(found.fault, "") << validation::describe(trial);
        EXPECT_FALSE(found.T_miss > found.result.T_error) << validation::describe(trial);
    }
}

TEST(Judge, RunsNoShortRingThatIsStifferThanItIsShort) {
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    const RingSetup ring = ring_under("ftl:b=0.1", 100, 31.0 / 30, "tanh", 19.0 / 30);
    double car_steps = 0;
    Batch batch(*engine, [&](const Batch::Member& member, const model::Observation& leg) {
        car_steps += 1.0 * leg.steps * member.run.attempt().ring.cars;
    });
    batch.start(0, ring, {});
    while (batch.run_round().empty()) {
    }
    // 20 laps of the whole ring, whose T is 2.1, at a step of 0.03.
    EXPECT_LT(car_steps, 20 * 100 * 2.1 / 0.03 * 100);
}

TEST(Validation, KnowsWhereRipplesFade) {
    const auto fade = [](double a, const char* law, int cars) {
        RingSetup ring = setup("tanh", a, cars, 2);
        ring.driver = driver(law);
        return validation::ripples_fade(validation::Textbook(ring), cars, {1.9, 2.1});
    };
    // V' = 1. It is stable above a = 1 + cos(2 pi / N); on a long ring, where V' < a / 2 + b, or
    // where V' < a / (2 + 2 a delay).
    EXPECT_TRUE(fade(1.501, "ov", 6) && !fade(1.499, "ov", 6));
    EXPECT_TRUE(fade(1.401, "b=0.3", 400) && !fade(1.399, "b=0.3", 400));
    EXPECT_TRUE(fade(2.502, "delay=0.1", 400) && !fade(2.498, "delay=0.1", 400));
}

TEST(Validation, CountsJamsRightWhereACoarseStepWouldNot) {
    // The reference still has these four jams at that time, and a coarse step has merged them.
    validation::Case four = validation::random_case(200'159, 300);
    four.run.t_max = 1.7e6;
    EXPECT_EQ(validation::audit(four).result.jams, 4);
    // A coarse step breaks this one up into too many.
    const validation::Audit audit = validation::audit(validation::random_case(207'570, 300));
    EXPECT_EQ(audit.fault, "");
    EXPECT_EQ(audit.nudge, 0);
}

TEST(Validation, ObjectsToEachSortOfWrongVerdict) {
    const auto fault = [](const RingSetup& ring, const RingResult& claim) {
        return validation::check_fate({ring, {}}, starting_cars(ring), claim).fault;
    };
    const RingSetup jams = setup("tanh", 1, 20, 2);
    RingResult claim{.status = Status::jam,
                     .T = 1.79865721,
                     .jams = 1,
                     .h_min = 0.322816,
                     .h_max = 3.677184,
                     .t_end = 500};  // data/rings.csv
    EXPECT_EQ(fault(jams, claim), "");
    EXPECT_NE(fault(setup("tanh", 1, 20, 3.1, {StartKind::kick}), claim), "");
    claim.T *= 1.0002;
    EXPECT_NE(fault(jams, claim), "");
    claim.status = Status::coarsening;
    claim.jams = 2;
    EXPECT_NE(fault(jams, claim), "");
    claim.t_end = 349;  // it has two jams then, but not for long
    EXPECT_THAT(fault(setup("tanh", 1, 20, 1.85, {StartKind::kick}), claim),
                testing::HasSubstr("after ten times as long"));
    EXPECT_NE(fault(jams, {.status = Status::uniform, .t_end = 100}), "");
    EXPECT_NE(fault(setup("step", 1, 20, 3, {StartKind::kick}),
                    {.status = Status::uniform, .h_min = 3, .h_max = 3, .v_mean = 2, .t_end = 100}),
              "");
}

TEST(Validation, FindsNoFaultInASliceOfRandomRings) {
    int jams = 0;
    for (std::uint64_t seed = 0; seed < 160; ++seed) {
        const validation::Case trial = validation::random_case(seed, 30);
        const validation::Audit audit = validation::audit(trial);
        EXPECT_EQ(audit.fault, "") << describe(trial);
        if (!std::isnan(audit.T_miss)) {
            ++jams;
            EXPECT_LE(audit.T_miss, trial.run.tolerance * audit.result.T) << describe(trial);
        }
    }
    EXPECT_GT(jams, 30);
}

}  // namespace
}  // namespace rondo::test
