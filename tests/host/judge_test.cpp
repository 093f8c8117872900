#include <numeric>

#include "judge/series.hpp"
#include "judge/start.hpp"
#include "support/fixtures.hpp"
#include "validation/audit.hpp"
#include "validation/fate.hpp"

namespace rondo::test {
namespace {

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

TEST(Validation, CountsJamsRightWhereACoarseStepWouldNot) {
    // Four jams that a coarse step merges too soon, and one that it breaks up into too many.
    for (const std::uint64_t seed : {200'159, 207'570}) {
        const validation::Audit audit = validation::audit(validation::random_case(seed, 300));
        EXPECT_EQ(audit.fault, "") << seed;
        EXPECT_EQ(audit.nudge, 0) << seed;
    }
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
