// The theory of the other laws, and of formulas.
#include "support/fixtures.hpp"
#include "theory/theory.hpp"

namespace rondo::test {
namespace {

TEST(TheoryOfLaws, MeetsTheReferenceRings) {
    for (const ReferenceRow& row : reference("laws.csv")) {
        const Ov function = ov(row.ov);
        const Prediction p = theory::finite({*function, row["a"], driver(row.driver)},
                                            {static_cast<int>(row["cars"]), row["headway"]});
        for (const auto& [found, name] : {std::pair{p.T, "T"},
                                          {p.v_B, "v_B"},
                                          {p.v_mean, "v_mean"},
                                          {p.h_min, "h_min"},
                                          {p.h_max, "h_max"},
                                          {p.v_min, "v_min"},
                                          {p.v_max, "v_max"}}) {
            EXPECT_NEAR(found, row[name], 1e-7) << row.driver << ": " << name;
        }
    }
}

TEST(TheoryOfLaws, MeetsTheReferenceWithFormulas) {
    int compared = 0;
    for (const ReferenceRow& row : reference("asymptotic.csv")) {
        if (row.ov == "tanh" || row.ov == "cubic") {
            const Ov function = ov(row.ov == "tanh" ? "formula:V=tanh(h-2)+tanh(2)"
                                                    : "formula:V=1-1/(1+max(h-1,0)^3)");
            const Prediction p = theory::asymptotic({*function, row["a"]});
            EXPECT_NEAR(p.T, row["T"], 1e-7 * row["T"]);
            EXPECT_NEAR(p.h_C, row["h_C"], 1e-6);
            ++compared;
        }
    }
    EXPECT_GE(compared, 2);
}

/// The reference integrator lets a ring run whose cars start on the theory's wave.
TEST(TheoryOfLaws, GivesTheInfiniteRingThatALongOneSettlesOn) {
    constexpr int cars = 160;
    const Ov function = ov("tanh");
    // The last overshoots its plateaus.
    for (const auto& [text, a] : {std::pair{"ov:b=0.3", 0.8},
                                  {"ov:delay=0.6", 1.5},
                                  {"ftl:b=2", 0.5},
                                  {"ov:b=0.4,delay=0.6", 1.0}}) {
        SCOPED_TRACE(text);
        const RingSetup ring{function, a, cars, 2, {}, driver(text)};
        const Prediction p = theory::asymptotic(ring.law());
        Cars start;
        for (int n = 0; n < cars; ++n) {
            const double side = std::tanh((std::abs(n - cars / 2) - cars / 4.0) / 3);
            const double h = std::lerp(p.h_C, p.h_F, (1 + side) / 2);
            start.push_back({h, plain_speed(*function, h)});
        }
        validation::Reference plain(validation::Textbook(ring), start);
        plain.advance(5 * cars * p.T, 0.1);
        const std::vector<double> before = plain.headways();
        plain.advance(p.T, 0.1);
        // Each car has taken its leader's place.
        for (int n = 1; n < cars; ++n) {
            ASSERT_NEAR(plain.headways()[n], before[n - 1], 2e-4) << "car " << n;
        }
    }
}

TEST(TheoryOfLaws, HasExponentsThatSolveTheLinearEquation) {
    const Ov function = ov("tanh");
    const double a = 1.2, b = 0.2, delay = 0.1;
    const Prediction p = theory::asymptotic({*function, a, {0, {b}, delay}});
    const double f = std::pow(std::cosh(p.h_C - 2), -2);
    for (const double g : {-p.gamma_in, p.gamma_out}) {
        EXPECT_NEAR((g + a) * g * std::exp(g * delay), (b * g + a * f) * std::expm1(g * p.T), 1e-9);
    }
}

TEST(TheoryOfLaws, SaysWhyItHasNoJam) {
    const auto why = [function = ov("tanh")](const char* text, double a) {
        return message_of<NoPrediction>([&] { theory::asymptotic({*function, a, driver(text)}); });
    };
    EXPECT_THAT(why("ov:b=0.6", 1), testing::HasSubstr("stable at every headway"));
    EXPECT_THAT(why("ov:b=2,delay=1", 1), testing::HasSubstr("short waves grow"));
}

}  // namespace
}  // namespace rondo::test
