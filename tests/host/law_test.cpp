// The stability of uniform flow under each law, and what a spec refuses of a driver.
#include <fmt/format.h>

#include <complex>
#include <numbers>
#include <utility>

#include "law/stability.hpp"
#include "load/files.hpp"
#include "load/options.hpp"
#include "spec/grid.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

using std::numbers::pi;
using testing::AllOf;
using testing::HasSubstr;

/// The roots with Re s > 0 of  s^2 + a s - (b s + a f) z e^(-s delay),  by the argument principle.
int growing_roots(double a, double b, double f, double delay, std::complex<double> z) {
    const auto relative = [&](double w) {
        const std::complex<double> s(0, w);
        return (s * s + a * s - (b * s + a * f) * z * std::exp(-s * delay)) / ((s + a) * (s + a));
    };
    constexpr int points = 40'000;
    double turn = 0;
    std::complex<double> before = 1;
    for (int i = 1; i < points; ++i) {
        const std::complex<double> here = relative(a * std::tan(pi * (i / double{points} - 0.5)));
        turn += std::arg(here / std::exchange(before, here));
    }
    return static_cast<int>(std::lround(-turn / (2 * pi)));
}

TEST(Law, CallsUniformFlowUnstableWhereARootGrows) {
    validation::Dice dice(1);
    int unstable = 0;
    for (int i = 0; i < property_cases(); ++i) {
        const double a = dice.log_between(0.3, 3);
        const double b = i % 4 == 0 ? 0 : dice.log_between(0.05, 2);
        const double delay = i % 5 == 0 ? 0 : dice.log_between(0.05, 2);
        const int cars = i % 7 == 0 ? 60 : 2 + dice.below(12);
        const double critical = Waves({a, b}, delay).critical_slope(cars);
        // Just on either side of the critical slope, if there is one.
        const double f = std::isfinite(critical) ? critical * (i % 2 == 0 ? 0.97 : 1.03) : 0.3;
        bool grows = false;
        for (int k = 1; k < cars && !grows; ++k) {
            grows = growing_roots(a, b, f, delay, std::polar(1.0, 2 * pi * k / cars) - 1.0) > 0;
        }
        const Ov function = ov(fmt::format("single_slope:f={}", f));
        EXPECT_EQ(linearly_unstable({*function, a, {0, {b}, delay}}, cars, 2), grows)
            << "a " << a << ", b " << b << ", delay " << delay << ", f " << f << ", cars " << cars;
        unstable += grows ? 1 : 0;
    }
    EXPECT_GT(unstable, property_cases() / 4);
    EXPECT_LT(unstable, property_cases() * 3 / 4);
}

TEST(Law, HasThePublishedThresholdsOfALongRing) {
    const Ov function = ov("tanh");
    EXPECT_DOUBLE_EQ(critical_slope({*function, 0.41, driver("ov:b=0.5")}, long_ring, 2), 0.705);
    // With b / gap^2 for b: V' = 1 / cosh^2 equals a / 2 + 1 / (h - 1)^2 at both ends.
    const Law law(*function, 0.1, driver("ftl:b=0.5,car_length=1"));
    const std::vector<Interval> ranges = unstable_ranges(law, long_ring);
    ASSERT_EQ(ranges.size(), 1U);
    for (const double h : {ranges[0].low, ranges[0].high}) {
        EXPECT_NEAR(std::pow(std::cosh(h - 2), -2), 0.05 + 0.5 / ((h - 1) * (h - 1)), 1e-12);
    }
}

std::string refusal(const std::string& text, const std::string& function = "tanh",
                    const std::string& start = "jam") {
    RingOptions options;
    options.ov = function;
    options.driver = text;
    options.start = start;
    return message_of([&] { spec_of(options_of(options)); });
}

TEST(Driver, IsRefusedWithThePlaceTheCauseAndTheRemedy) {
    EXPECT_THAT(refusal("gipps"), AllOf(HasSubstr("--driver"), HasSubstr("ov, ftl, idm")));
    EXPECT_THAT(refusal("ov:dealy=1"), HasSubstr("did you mean \"delay\""));
    EXPECT_THAT(refusal("ov:b=-1"), AllOf(HasSubstr("--driver: b"), HasSubstr("0 or more")));
    EXPECT_THAT(refusal("ov:time_gap=1"), HasSubstr("use --driver idm"));
    EXPECT_THAT(refusal("ov:delay=0.2", "step"),
                AllOf(HasSubstr("delay"), HasSubstr("single_slope")));
    EXPECT_THAT(refusal("ov:b=0.2", "step"), HasSubstr("cannot go with the step function"));
    EXPECT_THAT(refusal("ov:delay=1e-5"), HasSubstr("use 0, or at least 0.001"));
    EXPECT_THAT(refusal("ov:delay=101"), HasSubstr("too long"));
    EXPECT_THAT(refusal("ftl:b=1,car_length=2"), HasSubstr("closes its gap"));
    EXPECT_THAT(refusal("ftl:b=1,car_length=1.95", "tanh", "kick"), HasSubstr("headway 1.9,"));
    EXPECT_THAT(refusal("idm"), HasSubstr("closes its gap"));
    EXPECT_THAT(refusal("idm:b=1"), HasSubstr("is not a key of this law"));
    EXPECT_THAT(refusal("idm:min_speed=30"), HasSubstr("lower min_speed"));
    EXPECT_THAT(refusal("idm:delta=0.5"), HasSubstr("an exponent of 1 or more"));
    EXPECT_EQ(refusal("ov:b=0,delay=0", "step"), "nothing was thrown");
}

TEST(Driver, MakesAnAxisOfEveryKey) {
    const Grid grid(parse_spec(R"(
        ring = { cars = 10, a = [1, 2], headway = 3 }
        ov = { kind = "tanh", w = [1, 2] }
        driver = { law = ["ov", "ftl"], b = [0.1, 0.2], car_length = [0, 1], delay = [0, 0.5] })",
                               disk_origin("spec", SpecOrigin::Form::file, "")));
    ASSERT_EQ(grid.size(), 64U);
    EXPECT_EQ(grid.describe(0b110101), "w=2 law=ftl b=0.1 car_length=1 delay=0 a=2");
    EXPECT_EQ(grid.ring(0b110101).driver.label(), "ftl:b=0.1,car_length=1");
    EXPECT_EQ(grid.ring(0b001110).driver.label(), "ov:b=0.2,delay=0.5,car_length=1");
}

}  // namespace
}  // namespace rondo::test
