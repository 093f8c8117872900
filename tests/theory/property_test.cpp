// Random functions of every kind, in random units: the curves must solve the Rondo equation.
#include "support/fixtures.hpp"
#include "theory/master_curve.hpp"
#include "theory/theory.hpp"
#include "validation/cases.hpp"

namespace rondo::test {
namespace {

/// The curve's largest residuals, as shares of its swing, in
///     h(t) = F(t + T) - F(t) + v_B T   and   F'' / a + F' = V(h).
/// The second is integrated over each step between points.
void expect_solves_rondo_equation(const validation::Model& model, const Prediction& p,
                                  const Curve& curve) {
    const auto [h_low, h_high] = std::ranges::minmax(curve.h);
    const double step = curve.t[1] - curve.t[0];
    const auto per_lag = static_cast<std::size_t>(std::lround(p.T / step));
    double shift_residual = 0;
    double motion_residual = 0;
    double pulled = 0;  // the integral of V from the first point
    for (std::size_t i = 1; i + std::max<std::size_t>(per_lag, 2) < curve.t.size(); ++i) {
        if (std::abs(curve.t[i + per_lag] - curve.t[i] - p.T) < 1e-6 * step) {
            shift_residual = std::max(shift_residual, std::abs(curve.F[i + per_lag] - curve.F[i] +
                                                               p.v_B * p.T - curve.h[i]));
        }
        const double moved = curve.F[i] - curve.F[1] + (curve.v[i] - curve.v[1]) / model.a;
        motion_residual = std::max(motion_residual, std::abs(moved - pulled));
        constexpr int parts = 16;
        for (int part = 0; part < parts; ++part) {
            const double x = (part + 0.5) / parts;
            const double bend = (curve.h[i - 1] - curve.h[i] - curve.h[i + 1] + curve.h[i + 2]) / 4;
            const double h = std::lerp(curve.h[i], curve.h[i + 1], x) - bend * x * (1 - x);
            pulled += plain_speed(*model.ov, h) * (curve.t[i + 1] - curve.t[i]) / parts;
        }
    }
    EXPECT_LT(shift_residual / (h_high - h_low), 1e-6) << curve.branch;
    EXPECT_LT(motion_residual / (h_high - h_low), 1e-5) << curve.branch;
}

validation::Model model_for(validation::Dice& dice, int seed) {
    const int kinds = static_cast<int>(ov_kinds().size());
    const int round = seed / kinds;
    const double share = round == 0       ? 0.1
                         : round == 1     ? 0.999
                         : round % 3 == 2 ? 1 - dice.log_between(1e-3, 0.1)
                                          : dice.between(0.1, 0.95);
    return validation::random_model(dice, seed % kinds, share);
}

TEST(TheoryProperty, AsymptoticCurvesSolveTheRondoEquationAndJoinTheCusps) {
    for (int seed = 0; seed < property_cases(); ++seed) {
        validation::Dice dice(seed);
        const validation::Model model = model_for(dice, seed);
        SCOPED_TRACE(validation::describe(*model.ov) +
                     testing::PrintToString(std::pair(model.a, seed)));
        Prediction p;
        EXPECT_NO_THROW(p = theory::asymptotic({*model.ov, model.a}, true));
        for (const Curve& curve : p.curves) {
            expect_solves_rondo_equation(model, p, curve);
            const bool braking = curve.branch == "decelerating";
            EXPECT_NEAR(curve.h.front(), braking ? p.h_F : p.h_C, 1e-5 * (p.h_F - p.h_C));
            EXPECT_NEAR(curve.h.back(), braking ? p.h_C : p.h_F, 1e-5 * (p.h_F - p.h_C));
        }
        EXPECT_EQ(p.curves.size(), 2U);
    }
}

TEST(TheoryProperty, AMasterCurveIsAsGoodAsSolvingEachFunction) {
    for (int seed = 0; seed < property_cases(); ++seed) {
        validation::Dice dice(seed);
        const std::string kind = std::array{"tanh", "cubic", "single_slope"}.at(seed % 3);
        const double nearest = kind == "single_slope" ? 0.01 : 1e-4;
        const double share =
            seed % 2 == 0 ? 1 - dice.log_between(nearest, 0.1) : dice.between(0.1, 0.99);
        const auto [function, a] = validation::random_model(dice, ov_kind_named(kind), share);
        SCOPED_TRACE(validation::describe(*function) + testing::PrintToString(share));
        const std::optional<Prediction> p = theory::from_master_curve(*function, a);
        ASSERT_TRUE(p.has_value());
        const Prediction solved = theory::asymptotic({*function, a});
        EXPECT_NEAR(p->T, solved.T, 3e-8 * solved.T);
        EXPECT_NEAR(p->v_B, solved.v_B, 3e-8 * solved.h_F / solved.T);
        EXPECT_NEAR(p->h_C, solved.h_C, 1e-7 * solved.h_F);
        EXPECT_NEAR(p->v_F, solved.v_F, 1e-7 * solved.h_F / solved.T);
    }
}

TEST(TheoryProperty, FiniteCyclesSolveTheRondoEquationAndKeepTheRingsLength) {
    for (int seed = 0; seed < property_cases(); ++seed) {
        validation::Dice dice(seed);
        const validation::Model model = model_for(dice, seed);
        if (model.ov->smoothness() == model::Smoothness::discontinuous) {
            continue;  // its switches fall between the points; the simulation checks it instead
        }
        // Long enough for uniform flow to be unstable.
        const double least = 2 * M_PI / std::acos(model.a / model.ov->slopes().high - 1);
        const theory::FiniteRing ring{static_cast<int>(least * dice.log_between(1, 20)) + 1,
                                      model.ov->steepest_headway()};
        SCOPED_TRACE(validation::describe(*model.ov) +
                     testing::PrintToString(std::tuple(model.a, ring.cars, seed)));
        Prediction p;
        EXPECT_NO_THROW(p = theory::finite({*model.ov, model.a}, ring, true));
        for (const Curve& curve : p.curves) {
            expect_solves_rondo_equation(model, p, curve);
            double area = 0;
            for (std::size_t i = 1; i < curve.t.size(); ++i) {
                area += (curve.h[i] + curve.h[i - 1]) / 2 * (curve.t[i] - curve.t[i - 1]);
            }
            EXPECT_NEAR(curve.t.back() / p.T, ring.cars, 1e-8);
            EXPECT_NEAR(area / curve.t.back(), ring.headway, 1e-6 * (p.h_max - p.h_min));
        }
    }
}

}  // namespace
}  // namespace rondo::test
