// The theory against independent values, and against the paper's own equations.
#include "support/fixtures.hpp"
#include "theory/general.hpp"
#include "theory/theory.hpp"

namespace rondo::test {
namespace {

using testing::HasSubstr;

void expect_close(double actual, double expected, const char* name) {
    EXPECT_NEAR(actual, expected, 1e-7 * std::max(std::abs(expected), 1.0)) << name;
}

TEST(Theory, MatchesTheAsymptoticReference) {
    for (const ReferenceRow& row : reference("asymptotic.csv")) {
        SCOPED_TRACE(row.ov + " at " + std::to_string(row["a"]));
        const Prediction p = theory::asymptotic({*ov(row.ov), row["a"]});
        expect_close(p.T, row["T"], "T");
        expect_close(p.v_B, row["v_B"], "v_B");
        expect_close(p.h_C, row["h_C"], "h_C");
        expect_close(p.h_F, row["h_F"], "h_F");
        expect_close(p.gamma_in, row["gamma_in"], "gamma_in");
        expect_close(1 / p.gamma_out, 1 / row["gamma_out"], "gamma_out");
    }
}

TEST(Theory, MatchesTheFiniteReference) {
    for (const ReferenceRow& row : reference("rings.csv")) {
        SCOPED_TRACE(row.ov + " with " + std::to_string(row["cars"]));
        const Prediction p = theory::finite({*ov(row.ov), row["a"]},
                                            {static_cast<int>(row["cars"]), row["headway"]});
        expect_close(p.T, row["T"], "T");
        expect_close(p.v_B, row["v_B"], "v_B");
        expect_close(p.v_mean, row["v_mean"], "v_mean");
        expect_close(p.h_min, row["h_min"], "h_min");
        expect_close(p.h_max, row["h_max"], "h_max");
        expect_close(p.v_min, row["v_min"], "v_min");
        expect_close(p.v_max, row["v_max"], "v_max");
    }
}

TEST(Theory, GivesAHugeRingTheAsymptoticDelayAndEqualJamsThatOfTheirShare) {
    expect_close(theory::finite({*ov("tanh"), 1}, {100'000, 3.6}).T, 1.79865767, "huge");
    expect_close(theory::finite({*ov("step"), 1}, {100'000, 3}).T, 1.59362426, "huge step");
    expect_close(theory::finite({*ov("tanh"), 1}, {30, 2, 3}).T, 1.79733774, "three jams");
}

TEST(Theory, MatchesThePapersFigures) {
    expect_close(0.7 * theory::asymptotic({*ov("step"), 0.7}).T, 1.59362426, "step");
    const Prediction single = theory::asymptotic({*ov("single_slope"), 0.98857187});
    expect_close(single.T, 1.74022696, "single slope");  // the paper prints 1.74027, a slip
    expect_close(single.tau, 1.74022696, "tau");
    const Prediction both = theory::asymptotic({*ov("double_slope"), 1.13124});
    expect_close(both.T, 1.5833188, "double slope");
    EXPECT_NEAR(both.tau, both.T, 1e-4);
}

TEST(Theory, SolvesThePapersCoupledEquationsWhileTauIsShort) {
    for (const double a : {0.001, 0.05, 0.5, 0.95}) {
        const Prediction p = theory::asymptotic({*ov("single_slope"), a});
        const double omega = std::sqrt(a - a * a / 4);
        const double angle = omega * p.tau;
        const double growth = std::exp(a * p.tau / 2);
        EXPECT_EQ(p.method, "closed form");
        EXPECT_NEAR((p.T - 1) * growth * std::sin(angle) * a / (2 * omega), 1, 1e-9);
        EXPECT_NEAR(std::expm1(a * p.T) *
                        ((1 - a / 2) * std::sin(angle) - omega * std::cos(angle)) /
                        (omega * growth),
                    1, 1e-9);
    }
}

TEST(Theory, SeriesAndGeneralSolverAgree) {
    for (const char* text : {"single_slope", "double_slope:f1=0.04", "double_slope:f1=0.45"}) {
        for (const double a : {0.2, 0.95, 1.3, 1.87, 1.9, 1.998}) {
            if (const Ov function = ov(text); a > 2 * function->slopes().low) {
                SCOPED_TRACE(std::string(text) + " at " + std::to_string(a));
                const Prediction series = theory::asymptotic({*function, a});
                const Prediction general = theory::general_asymptotic({*function, a}, false);
                EXPECT_NE(series.method, general.method);
                expect_close(series.T, general.T, "T");
                expect_close(series.v_B, general.v_B, "v_B");
                expect_close(series.h_C, general.h_C, "h_C");
            }
        }
    }
}

TEST(Theory, ApproachesTheCriticalPointOfTanh) {
    EXPECT_NEAR(
        (theory::asymptotic({*ov("tanh"), 1.999}).h_F - 2) / std::sqrt(2.5 * (2 / 1.999 - 1)), 1,
        1e-3);
}

TEST(Theory, PassesACuspAsThePaperSays) {
    const double dv = 1e-3;
    const Prediction p = predict({"tanh", 1, {}, {}, dv, true});
    const double slope = 1 / std::pow(std::cosh(p.h_C - 2), 2);
    EXPECT_NEAR(p.slope_in, slope / (1 - p.gamma_in), 1e-9);
    EXPECT_NEAR(p.slope_out, slope / (1 + p.gamma_out), 1e-9);
    EXPECT_NEAR(p.t_C, std::sqrt(2 * 0.0315229464 / (0.882412909 * 2.24732373 * dv)), 1e-6);
    EXPECT_NEAR(p.L_C, 0.322743385 * p.t_C / 1.79865767, 1e-6);
    const Curve& curve = p.curves.back();
    ASSERT_EQ(curve.branch, "near_cusp");
    for (const std::size_t i : {150, 250, 350}) {
        const double pull = slope * (curve.h[i] - p.h_C);
        const double v = curve.v[i] - p.v_C;
        EXPECT_NEAR(std::pow((pull - (1 - p.gamma_in) * v) / (p.gamma_in * dv), p.gamma_in) *
                        std::pow(((1 + p.gamma_out) * v - pull) / (p.gamma_out * dv), p.gamma_out),
                    1, 1e-7);
    }
}

TEST(Theory, FindsCyclesOffTheMainBranch) {
    // Both delays are from simulations at a fine step.
    const Ov shoulder = table({{1, 0}, {1.5, 1}, {6, 3.25}, {10, 3.25}});
    EXPECT_NEAR(theory::finite({*shoulder, 0.9}, {10, 5.8}).T, 2.1473338, 2e-7);
    const Ov steep_outside = ov("double_slope:f1=1,f2=0.1,h_a=2,h_b=30");
    EXPECT_NEAR(theory::finite({*steep_outside, 1.5}, {20, 1.9}).T, 1.2223730, 2e-7);
}

TEST(Theory, SaysThatNoJamExistsOnlyWhereThatIsKnown) {
    const auto why = [](const char* text, double a, double headway) {
        return message_of<NoPrediction>([&] { theory::finite({*ov(text), a}, {20, headway}); });
    };
    EXPECT_THAT(why("single_slope", 1, 3.9), HasSubstr("no jam was found"));
    EXPECT_THAT(why("double_slope", 0.3, 2), HasSubstr("no jam was found"));
    EXPECT_THAT(why("double_slope", 2, 2), HasSubstr("no jam exists"));
}

TEST(Theory, SaysWhyThereIsNoPrediction) {
    const auto why = [](const Ov& function, double a) {
        return message_of<NoPrediction>([&] { theory::asymptotic({*function, a}); });
    };
    EXPECT_THAT(why(ov("tanh"), 2), HasSubstr("critical a = 2"));
    EXPECT_THAT(why(ov("double_slope:f1=1"), 1), HasSubstr("V is linear"));
    EXPECT_THAT(why(ov("double_slope"), 0.4), HasSubstr("without bound"));
    EXPECT_THAT(why(table({{1, 0}, {2, 1}, {5, 1.1}, {6, 2}}), 1),
                HasSubstr("several unstable ranges"));
    EXPECT_THAT(why(ov("tanh"), 2 - 1e-12), HasSubstr("critical a = 2"));
    const auto why_finite = [](const char* text, int cars, double headway) {
        return message_of<NoPrediction>([&] { theory::finite({*ov(text), 1}, {cars, headway}); });
    };
    EXPECT_THAT(why_finite("tanh", 100, 3.6), HasSubstr("no jam exists at headway 3.6"));
    EXPECT_THAT(why_finite("step", 100, 3.6), HasSubstr("no jam exists at headway 3.6"));
    EXPECT_THAT(why_finite("tanh", 3, 2), HasSubstr("critical a = 0.5"));
}

}  // namespace
}  // namespace rondo::test
