#include "law/stability.hpp"
#include "ov/steepness.hpp"
#include "rondo/model/ov/kinds.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

TEST(FastMath, Exp2HasTheErrorThatItStates) {
    for (int i = -60'000; i <= 60'000; ++i) {
        const double x = i / 1000.3;
        const auto e = model::exp2_parts(x);
        ASSERT_NEAR(e.power * e.top / e.bottom / std::exp2(x), 1, 1.4e-14) << x;
        const auto single = static_cast<float>(x / 2.4);
        const auto f = model::exp2_parts(single);
        ASSERT_NEAR(f.power * f.top / f.bottom / std::exp2(double{single}), 1, 3e-7) << single;
    }
}

TEST(FastMath, TanhHasTheErrorThatItStatesEvenFarOut) {
    const Ov function = ov("tanh");
    for (int i = -40'000; i <= 40'000; ++i) {
        const double h = std::sinh(i / 1000.3);
        const auto pair =
            model::optimal_speeds<model::Tanh>(function->coefficients<double>(), h, -h);
        ASSERT_NEAR(pair.first, plain_speed(*function, h), 1e-14) << h;
        const auto single = static_cast<float>(h);
        const auto singles =
            model::optimal_speeds<model::Tanh>(function->coefficients<float>(), -single, single);
        ASSERT_NEAR(singles.second, plain_speed(*function, single), 5e-7) << h;
    }
}

TEST(OvFunction, FollowsItsFormulaAndItsSlope) {
    for (const Ov& function : every_function()) {
        for (int i = 0; i < 300; ++i) {
            const double h = -2.00371 + 0.0311 * i;
            ASSERT_NEAR(function->speed(h), plain_speed(*function, h),
                        function->formula() ? 1e-11 : 1e-13)
                << function->info().name;
            const double difference =
                (plain_speed(*function, h + 1e-6) - plain_speed(*function, h - 1e-6)) / 2e-6;
            ASSERT_NEAR(function->slope(h), difference, 1e-8)
                << function->info().name << " at " << h;
        }
    }
}

TEST(OvFunction, KnowsWhereItIsUnstable) {
    const std::vector<Interval> smooth = steeper_than(*ov("tanh"), 0.5);
    ASSERT_EQ(smooth.size(), 1U);
    EXPECT_NEAR(smooth[0].high, 2 + std::acosh(std::sqrt(2)), 1e-12);
    EXPECT_NEAR(critical_sensitivity(*ov("cubic")), 2 * (4.0 / 3) * std::pow(0.5, 2.0 / 3), 1e-12);
    const std::vector<Interval> two =
        steeper_than(*table({{1, 0}, {2, 1}, {5, 1.1}, {6, 2}, {7, 3}}), 0.5);
    ASSERT_EQ(two.size(), 2U);
    EXPECT_EQ(std::tuple(two[0].low, two[0].high, two[1].low, two[1].high), std::tuple(1, 2, 5, 7));
    EXPECT_TRUE(linearly_unstable({*ov("tanh"), 0.99}, 4, 2));
    EXPECT_FALSE(linearly_unstable({*ov("tanh"), 1.01}, 4, 2));
}

}  // namespace
}  // namespace rondo::test
