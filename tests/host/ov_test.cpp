#include <bit>

#include "law/stability.hpp"
#include "ov/steepness.hpp"
#include "rondo/model/ov/kinds.hpp"
#include "support/fixtures.hpp"
#include "validation/cases.hpp"
#include "validation/textbook.hpp"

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

// NVIDIA promises 1 / y to one last place in float32. In float64 only the upper word is read and
// given.
TEST(FastMath, RefinesAGpusGuessToTheProcessorsOwnQuotient) {
    validation::Dice dice(1);
    constexpr std::uint64_t upper_word = 0xFFFFFFFF00000000;
    const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x); };
    for (int i = 0; i < 300'000; ++i) {
        const double x = i % 3 == 0 ? 1 : dice.log_between(1e-12, 1e6);
        const double y = i % 100 == 0 ? std::nextafter(std::exp2(dice.below(60)), 0)
                                      : dice.log_between(1e-6, 1e18);
        const double rough = 1 / std::bit_cast<double>(bits(y) & upper_word);
        ASSERT_EQ(
            model::refined_quotient(x, y, std::bit_cast<double>((bits(rough) & upper_word) + 1)),
            x / y)
            << x << " / " << y;
        const auto top = static_cast<float>(x), bottom = static_cast<float>(y);
        ASSERT_EQ(model::refined_quotient(top, bottom,
                                          std::nextafter(1 / bottom, i % 2 == 0 ? 0 : HUGE_VALF)),
                  top / bottom)
            << top << " / " << bottom;
    }
}

TEST(OvFunction, HasBinsThatGiveATablesOwnValues) {
    for (int seed = 0; seed < 40; ++seed) {
        validation::Dice dice(seed);
        // Gaps from the widest to a billion times narrower, so that some rows share a bin.
        std::vector<model::Point> rows{{dice.between(-3, 3), 0}};
        for (int left = 5 + dice.below(60); left > 0; --left) {
            const double gap =
                dice.below(5) == 0 ? dice.log_between(1e-6, 1e3) : dice.between(0.05, 0.1);
            rows.push_back({rows.back().headway + gap,
                            rows.back().speed + std::min(gap, 1.0) * dice.between(0, 1)});
        }
        const Ov function = table(rows);
        for (const auto& [corner, speed] : rows) {
            ASSERT_EQ(function->speed(corner), speed);
            for (const double aside : {-1e9, -0.04, -1e-7, 1e-7, 0.03, 1e9}) {
                const double h = corner + aside;
                ASSERT_NEAR(function->speed(h), plain_speed(*function, h), 1e-12) << seed;
                const auto single = static_cast<float>(h);
                ASSERT_NEAR(model::Table::speed(function->coefficients<float>(), single),
                            plain_speed(*function, single), 1e-6 * (10 + std::abs(single)))
                    << seed;
            }
        }
    }
}

TEST(OvFunction, HasBinsThatGiveAFormulasOwnValues) {
    using namespace validation::formula;
    for (const char* text : {newell, cosine, square, algebraic, two_steps}) {
        const Ov function = validation::formula_ov(text, 2, 1.5, 0.8);
        const auto& own = function->coefficients<double>();
        int served = 0;
        constexpr int samples = 20'000;
        for (int i = 0; i < samples; ++i) {
            const double h = 20.0 * i / samples;
            ASSERT_NEAR(model::Formula::speed(own, h), plain_speed(*function, h), 1e-11 * (1 + h))
                << text << " at " << h;
            served += h < 3 && !std::isnan(model::speed_in_bin<model::Formula>(own, h)) ? 1 : 0;
        }
        EXPECT_GT(served, 0.97 * samples * 3 / 20) << text;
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
