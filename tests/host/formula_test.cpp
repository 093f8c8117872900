// A formula's piecewise polynomial against the same function in C++, and its refusals.
#include <fmt/format.h>

#include <numbers>

#include "formula/enclosure.hpp"
#include "formula/expression.hpp"
#include "law/stability.hpp"
#include "load/files.hpp"
#include "spec/grid.hpp"
#include "support/fixtures.hpp"
#include "validation/cases.hpp"

namespace rondo::test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
namespace texts = validation::formula;

Ov formula(const std::string& text) { return ov("formula:V=" + text); }

TEST(Formula, IsFollowedInAnyUnits) {
    validation::Dice dice(2);
    constexpr std::array all{texts::newell, texts::cosine, texts::square, texts::algebraic,
                             texts::two_steps};
    for (int i = 0; i < property_cases(); ++i) {
        const double v0 = dice.log_between(1e-3, 1e3);
        const double w = dice.log_between(1e-3, 1e3);
        const double d = w * dice.log_between(0.5, 50);
        const Ov function = validation::formula_ov(all.at(i % all.size()), v0, d, w);
        SCOPED_TRACE(validation::describe(*function));
        for (int sample = 0; sample < 200; ++sample) {
            const double x = (sample % 2 == 0 ? 1 : -1) * dice.log_between(1e-6, 100);
            const double h = d + x * w;
            ASSERT_NEAR(function->speed(h), plain_speed(*function, h),
                        5e-12 * v0 * (1 + std::abs(x)))
                << x;
        }
    }
}

TEST(Formula, HasItsCornersAndItsSteepestPointFound) {
    const Ov newell = formula("2*max(0,1-exp(-(h-1.3)/0.5))");
    EXPECT_EQ(newell->smoothness(), model::Smoothness::corners);
    EXPECT_THAT(newell->shape().knots, ElementsAre(DoubleNear(1.3, 1e-15)));
    EXPECT_NEAR(critical_sensitivity(*newell), 8, 1e-8);
    EXPECT_EQ(newell->speed(1.2), 0);

    EXPECT_THAT(formula("h/4+0.375*(abs(h-1)-abs(h-3))")->shape().knots, ElementsAre(1, 3));
    // Narrower than the first samples are apart.
    EXPECT_NEAR(formula("tanh(h-2)+max(0,0.001-abs(h-3.01))")->speed(3.01), std::tanh(1.01) + 0.001,
                1e-11);

    const Ov cubic = formula("max(h-1,0)^3/(1+max(h-1,0)^3)");
    EXPECT_EQ(cubic->smoothness(), model::Smoothness::smooth);
    EXPECT_THAT(cubic->shape().knots, ElementsAre(1, DoubleNear(1 + std::cbrt(0.5), 1e-5)));
}

TEST(Formula, HasNoFeatureThatFallsBetweenSamples) {
    validation::Dice dice(5);
    for (int i = 0; i < 12; ++i) {
        const double place = dice.between(3.2, 12);
        const bool is_tent = i % 2 == 0;
        const double width = place * dice.log_between(is_tent ? 1e-7 : 3e-3, 1e-2);
        const bool is_flat = i % 4 < 2;
        const std::string text = fmt::format(
            fmt::runtime(is_tent ? "{}+0.02*max(0,1-abs(h-{})/{})" : "{}+0.02*exp(-((h-{})/{})^2)"),
            is_flat ? "min(2,max(0,h-1))" : "tanh(h-2)", place, width);
        const Ov function = formula(text);
        for (const double x : {0.0, 0.5, -0.8}) {
            const double h = place + x * width;
            const double feature = 0.02 * (is_tent ? 1 - std::abs(x) : std::exp(-x * x));
            EXPECT_NEAR(function->speed(h), (is_flat ? 2 : std::tanh(h - 2)) + feature, 1e-7)
                << text;
        }
    }
    EXPECT_NEAR(formula("min(2,max(0,h-1))-max(0,0.1-abs(h-7.5))")->speed(7.5), 1.9, 1e-11);
    // On a tail that slopes, and below headway 0.
    EXPECT_NEAR(formula("h/4+tanh(h-2)-max(0,0.1-abs(h-77.5))")->speed(77.5), 20.275, 1e-9);
    EXPECT_NEAR(formula("min(2,max(0,h-1))+max(0,0.01-abs(h+2.3))")->speed(-2.3), 0.01, 1e-11);
}

TEST(Formula, IsNoFurtherFromAPolynomialThanItsEnclosureSays) {
    validation::Dice dice(6);
    for (const char* text :
         {"exp(h)*sin(3*h)", "cos(h)/(1+h^2)", "ln(h)+log10(h)", "h^1.5+h^-2", "sqrt(h)*atan(h)",
          "tan(h/3)", "sinh(h)-cosh(2*h)", "sech(2*h)", "erf(h-2)", "tanh(3*h-6)", "h^h",
          "min(h^2,3)+abs(h-1)+max(h,2.5)", "sign(h-2)"}) {
        const Expression formula({{}, {}, text});
        for (int i = 0; i < 40; ++i) {
            const double h = dice.between(0.5, 3);
            const double step = dice.log_between(1e-3, 0.1);
            // The eighth difference of a polynomial of degree 7 is 0.
            double difference = 0;
            for (int k = 0; const int weight : {1, -8, 28, -56, 70, -56, 28, -8, 1}) {
                difference += weight * formula.at(h + step * k++).speed;
            }
            ASSERT_LE(std::abs(difference) / 256,
                      distance_from_polynomial(formula.program(), {h, h + 8 * step}) + 1e-12)
                << text << " from " << h;
        }
    }
}

TEST(Formula, IsTakenAsPeopleTypeIt) {
    for (const auto& [text, at_1] : std::initializer_list<std::pair<const char*, double>>{
             {"tanh(h-2)+1", 1 - std::tanh(1)},
             {"V = tanh(s−2)+1", 1 - std::tanh(1)},
             {"formula:v0×tanh(x),v0=2", 2 * std::tanh(1)},
             {"tanh(s/x),x=2", std::tanh(0.5)},
             {"pow(h,2)/(3+h**2)", 0.25},
             {"ln(1+h)+log10(9+h)", std::numbers::ln2 + 1},
             {"tan(atan(h)/2)", std::numbers::sqrt2 - 1},
             {"sinh(h)/cosh(h)-sech(h)", std::tanh(1) - 1 / std::cosh(1)},
             {"erf(h)+sign(h-2)*(1-exp(-abs(h-2)))", std::erf(1) - 1 + std::exp(-1)},
             {"sign*tanh(h/tan),sign=2,tan=4", 2 * std::tanh(0.25)}}) {
        EXPECT_NEAR(ov(text)->speed(1), at_1, 1e-10) << text;
    }
}

TEST(Formula, ReadsAsMathematicsDoes) {
    EXPECT_NEAR(formula("exp(-h^2/2)")->speed(1), std::exp(-0.5), 1e-11);
    EXPECT_NEAR(formula("tanh (h) * 2^3^2 * 2^-1 / 1e2")->speed(1), 2.56 * std::tanh(1), 1e-11);
    EXPECT_NEAR(formula("min(3,log(1+h),pi)")->speed(1), std::numbers::ln2, 1e-11);
    // It overflows far out, long after it has become flat.
    EXPECT_NEAR(formula("exp(h-2)/(1+exp(h-2))")->speed(5000), 1, 1e-11);
    EXPECT_NEAR(formula("min(2,max(0,h-1)^1.5)")->speed(1.25), 0.125, 1e-9);
}

TEST(Formula, IsNotJudgedByWhatItDoesBelowHeadwayZero) {
    for (const char* text : {"h^2/(1+h^2)", "h^3/(1+h^3)", "h^2.5/(1+h^2.5)"}) {
        const Ov function = formula(text);
        EXPECT_EQ(function->slopes().low, 0) << text;
        EXPECT_EQ(unstable_ranges({*function, 1}, long_ring).size(), 1U) << text;
    }
    EXPECT_NEAR(formula("h^2/(1+h^2)")->speed(-2), 0.8, 1e-11);
}

TEST(Formula, IsRefusedAtThePlaceOfItsFault) {
    const auto refusal = [](const std::string& text) { return message_of([&] { formula(text); }); };
    EXPECT_THAT(refusal("v0*tanh(h-hc),v0=1,h_c=2"),
                AllOf(HasSubstr("character 11"), HasSubstr("did you mean \"h_c\""),
                      HasSubstr("\n    v0*tanh(h-hc)\n              ^")));
    for (const auto& [text, expected] : std::initializer_list<std::pair<const char*, const char*>>{
             {"coth(h)", "character 1: \"coth\" is not a function; use min, max,"},
             {"pow(h)", "number of arguments"},
             {"tanh(h-x)", "\"x\" has no value"},
             {"tanh(s-x)", "\"x\" has no value"},
             {"tanh(h-2)+0.01*sign(h-3.3)", "jumps at headway 3.3"},
             {"tanh(h-2)+0.02*exp(-((h-3.3)/1e-6)^2)", "too abruptly near headway 3."},
             {"2h", "character 2: an operator is missing"},
             {"tanh(h", "character 5: this bracket is never closed"},
             {"h+", "ends too soon"},
             {"h>2", "no conditions"},
             {"tanh(h,2)", "number of arguments"},
             {"2", "does not use h"},
             {"tanh(h),pi=3", "cannot be a parameter"},
             {"log(h)", "not finite at headway 0,"},
             {"sqrt(7-h)", "not finite at headway 7,"},
             {"1/(h-2.3)", "not finite at headway 2.3,"},
             {"abs(h-2.3)/(h-2.3)", "jumps at headway 2.3"},
             {"sqrt(max(h-1,0))", "infinitely steep at headway 1,"},
             {"h^2", "ever steeper"},
             {"abs(sin(h))", "more than 30 corners"}}) {
        EXPECT_THAT(refusal(text), HasSubstr(expected)) << text;
    }
    // No car of this ring can get so far.
    EXPECT_EQ(refusal("tanh(h-2)+0*sqrt(1e5-h)"), "nothing was thrown");
}

TEST(Formula, GivesWayWhereAParameterHasTheNameOfSomethingElse) {
    const Grid grid(parse_spec(R"toml(
        ring = { cars = 10, a = 1, headway = 3 }
        ov = { kind = "formula", V = "v_max * tanh(h / a - b)", b = [2], a = [1, 2], v_max = [3] })toml",
                               disk_origin("spec", SpecOrigin::Form::file, "")));
    EXPECT_EQ(grid.describe(1), "ov_v_max=3 ov_a=2 b=2");
    EXPECT_NEAR(grid.ring(1).ov->speed(6), 3 * std::tanh(1), 1e-11);
}

}  // namespace
}  // namespace rondo::test
