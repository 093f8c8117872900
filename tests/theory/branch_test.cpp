// Branches of cycles, and their multipliers.
#include "rondo/branch.hpp"

#include <numbers>

#include "load/options.hpp"
#include "support/fixtures.hpp"
#include "validation/cases.hpp"

namespace rondo::test {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;

BranchOptions along_headway(std::int64_t cars, double from, double to) {
    BranchOptions options;
    options.a = 1;
    options.cars = cars;
    options.from = from;
    options.to = to;
    return options;
}

auto is_a(const char* type) { return Field(&SpecialPoint::type, type); }

/// The branch's ring at this headway.
template <class Options>
Options ring_at(const BranchOptions& ring, double headway) {
    Options options;
    options.ov = ring.ov;
    options.driver = ring.driver;
    options.a = ring.a.value_or(0);
    options.cars = ring.cars;
    options.headway = headway;
    return options;
}

Prediction cycle_at(const BranchOptions& ring, double headway, bool is_smaller) {
    auto options = ring_at<PredictOptions>(ring, headway);
    options.jams = ring.jams;
    options.unstable = is_smaller;
    options.curves = true;
    return predict(options);
}

TEST(Branches, MeetTheReference) {
    for (const ReferenceRow& row : reference("branch.csv")) {
        SCOPED_TRACE(row.driver + " " + row.point);
        BranchOptions options = along_headway(static_cast<int>(row["cars"]), 2.4, 4);
        options.driver = row.driver;
        if (row.point == "stable" || row.point == "unstable") {
            const Prediction p = cycle_at(options, row["headway"], row.point == "unstable");
            EXPECT_NEAR(p.T, row["T"], 1e-7);
            EXPECT_NEAR(p.multiplier, row["multiplier"], 1e-5);
            continue;
        }
        const Branch found = branch(options);
        ASSERT_THAT(found.special, ElementsAre(is_a("fold"), is_a("hopf")));
        const SpecialPoint& point = found.special[row.point == "fold" ? 0 : 1];
        EXPECT_NEAR(point.value, row["headway"], 1e-7);
        EXPECT_NEAR(point.T, row["T"], row.point == "fold" ? 1e-5 : 1e-7);
    }
}

/// tanh is symmetric about h_c, and its Hopf points have V' = a / (1 + cos(2 pi K / N)).
TEST(Branches, RunFromOneHopfPointToTheOtherAndNeverDoubleBack) {
    const Branch found = branch(along_headway(20, 0.2, 4));
    ASSERT_THAT(found.special, ElementsAre(is_a("hopf"), is_a("fold"), is_a("fold"), is_a("hopf")));
    const double reach = std::acosh(std::sqrt(1 + std::cos(2 * std::numbers::pi / 20)));
    EXPECT_NEAR(found.special[0].value, 2 - reach, 1e-8);
    EXPECT_NEAR(found.special[1].value, 4 - found.special[2].value, 1e-7);
    EXPECT_THAT(found.start, HasSubstr("starts at the Hopf point"));
    EXPECT_TRUE(found.complete);
    for (std::size_t i = 1; i < found.points.size(); ++i) {
        const auto [first, last] =
            std::pair(found.special[1].points_before, found.special[2].points_before);
        const bool is_between_folds = i >= first && i < last;
        EXPECT_EQ(found.points[i].stable(), is_between_folds) << i;
        if (i != first && i != last) {
            EXPECT_EQ(found.points[i].value > found.points[i - 1].value, is_between_folds) << i;
        }
    }
}

TEST(Branches, OfTwoJamsAreThoseOfHalfTheRingButUnstable) {
    BranchOptions options = along_headway(20, 2.4, 4);
    options.jams = 2;
    const Branch two = branch(options);
    const Branch half = branch(along_headway(10, 2.4, 4));
    ASSERT_EQ(two.special.size(), half.special.size());
    EXPECT_NEAR(two.special[0].value, half.special[0].value, 1e-7);
    EXPECT_THAT(two.points, testing::Each(Field(&BranchPoint::multiplier, testing::Gt(1))));
    EXPECT_NEAR(cycle_at(options, 2, false).T, 1.79733774, 1e-7);  // 10 cars in rings.csv
}

TEST(Branches, HaveNoFoldWhereTheCyclesGrowOutOfTheHopfPoint) {
    BranchOptions options = along_headway(10, 1, 3);
    options.vary = "a";
    options.a.reset();
    options.headway = 2;
    const Branch found = branch(options);
    ASSERT_THAT(found.special, ElementsAre(is_a("hopf")));
    EXPECT_NEAR(found.special[0].value, 1 + std::cos(2 * std::numbers::pi / 10), 1e-8);
}

TEST(Branches, SayWhyThereIsNone) {
    BranchOptions options = along_headway(20, 1, 3);
    options.a = 3;
    EXPECT_THAT(message_of<NoPrediction>([&] { branch(options); }), HasSubstr("no cycle"));
    options.ov = "step";
    EXPECT_THAT(message_of([&] { branch(options); }), HasSubstr("needs a continuous V"));
}

/// The reference integrator starts near the cycle, and is looked at once a lap. Second differences
/// of those states are free of the cycle itself and of a steady drift along it.
std::vector<double> disturbances(const BranchOptions& ring, double headway, const Prediction& cycle,
                                 double push, int laps) {
    const Curve& curve = cycle.curves.front();
    const double lap = static_cast<double>(ring.cars) * cycle.T;
    const auto value_at = [&](const std::vector<double>& values, double t) {
        t = curve.t.front() + std::fmod(t, curve.t.back() - curve.t.front());
        const auto after = std::ranges::upper_bound(curve.t, t) - curve.t.begin();
        return std::lerp(values[after - 1], values[after],
                         (t - curve.t[after - 1]) / (curve.t[after] - curve.t[after - 1]));
    };
    Cars start;
    double excess = 0;
    for (int n = 0; n < ring.cars; ++n) {
        const double t = lap - n * cycle.T;
        start.push_back({value_at(curve.h, t), value_at(curve.v, t)});
        start.back().h += push * (start.back().h - headway) * (n < ring.cars / 2 ? 2 : 1);
        excess += (start.back().h - headway) / static_cast<double>(ring.cars);
    }
    for (auto& car : start) {
        car.h -= excess;
    }
    const RingSetup setup = Grid(spec_of(options_of(ring_at<RingOptions>(ring, headway)))).ring(0);
    const bool is_smooth = setup.ov->smoothness() == model::Smoothness::smooth;
    validation::Reference plain(validation::Textbook(setup), start);
    std::vector<std::vector<double>> states;
    std::vector<double> sizes;
    for (int k = 0; k < laps; ++k) {
        plain.advance(lap, cycle.T / (is_smooth ? 100 : 2000));
        states.push_back(plain.headways());
        double sum = 0;
        for (int n = 0; n < ring.cars && k >= 2; ++n) {
            sum += std::pow(states[k][n] - 2 * states[k - 1][n] + states[k - 2][n], 2);
        }
        sizes.push_back(std::sqrt(sum) / (cycle.h_max - cycle.h_min));
    }
    return {sizes.begin() + 2, sizes.end()};
}

/// A lap's factor, from the first size that is within the bounds to the last.
double growth(const std::vector<double>& sizes, double least, double most) {
    const auto is_within = [&](double size) { return size > least && size < most; };
    const auto first = std::ranges::find_if(sizes, is_within);
    const auto last = std::find_if_not(first, sizes.end(), is_within) - 1;
    return last > first ? std::pow(*last / *first, 1.0 / static_cast<double>(last - first)) : NAN;
}

TEST(Multipliers, AreTheGrowthOfASmallDisturbanceInRandomModels) {
    const std::array<validation::Novelty, 5> novelties{
        {{}, {"", "ov"}, {"", "ftl"}, {"", nullptr, true}, {"", "ov", true}}};
    int compared = 0;
    const int cases = property_cases() / 6;
    for (int seed = 0; seed < cases; ++seed) {
        validation::Dice dice(4100 + seed);
        const std::array kinds{"tanh", "cubic", "tanh", "single_slope"};
        const auto kind = std::ranges::find(ov_kinds(), kinds.at(seed % 4), &KindInfo::name);
        const auto [function, a] = validation::random_model(
            dice, static_cast<int>(kind - ov_kinds().begin()), dice.between(0.4, 0.6));
        RingSetup ring{function, a, 10 + dice.below(6), function->steepest_headway(), {}};
        validation::add_driver(dice, novelties.at(seed % 5), ring);
        BranchOptions options = along_headway(ring.cars, ring.headway, 3 * ring.headway);
        options.ov = validation::describe(*function);
        options.driver = ring.driver.label();
        options.a = ring.a;
        SCOPED_TRACE(validation::describe({ring, {}}));
        const std::vector<BranchPoint> points = branch(options).points;
        // Slow enough to be watched for some laps, and to stand out from the other multipliers.
        const auto point = std::ranges::find_if(
            points, [](const BranchPoint& p) { return p.multiplier > 0.35 && p.multiplier < 0.8; });
        if (point != points.end()) {
            const Prediction cycle = cycle_at(options, point->value, false);
            const double seen =
                growth(disturbances(options, point->value, cycle, 0.003, 70), 3e-7, 2e-5);
            EXPECT_NEAR(seen, point->multiplier, 0.02) << "at " << point->value;
            ++compared;
        }
    }
    EXPECT_GT(compared, cases / 2);
}

TEST(Multipliers, AreTheGrowthAwayFromUnstableCycles) {
    BranchOptions options = along_headway(20, 0, 0);
    const Prediction smaller = cycle_at(options, 3.18, true);
    EXPECT_NEAR(growth(disturbances(options, 3.18, smaller, 0, 30), 3e-4, 5e-3), smaller.multiplier,
                0.03 * smaller.multiplier);
    options.jams = 2;
    const Prediction equal = cycle_at(options, 2, false);
    EXPECT_GT(equal.multiplier, 1.01);
    const std::vector<double> sizes = disturbances(options, 2, equal, 0.001, 40);
    EXPECT_NEAR(sizes[30] / sizes[29], equal.multiplier, 1e-3);
}

TEST(Multipliers, PassOneWhereAShortWaveBeginsToRideOnTheJam) {
    BranchOptions options = along_headway(12, 0.8, 1.2);
    options.vary = "b";
    options.driver = "ov:delay=0.6";
    options.headway = 2;
    const Branch found = branch(options);
    ASSERT_THAT(found.special, testing::Contains(is_a("torus")));
    const double b = std::ranges::find(found.special, "torus", &SpecialPoint::type)->value;
    for (const double side : {-0.002, 0.002}) {
        options.driver = "ov:delay=0.6,b=" + std::to_string(b + side);
        const Prediction cycle = cycle_at(options, 2, false);
        const std::vector<double> sizes = disturbances(options, 2, cycle, 0, 90);
        EXPECT_EQ(sizes[85] > sizes[15], side > 0);
        // The start is too far off the cycle for a disturbance that grows to stay small.
        if (side < 0) {
            EXPECT_NEAR(std::pow(sizes[85] / sizes[15], 1.0 / 70), cycle.multiplier, 0.005);
        }
    }
}

}  // namespace
}  // namespace rondo::test
