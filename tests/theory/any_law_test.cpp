// The theory outside the OV family.
#include <fmt/format.h>

#include "analysis/predict.hpp"
#include "rondo/branch.hpp"
#include "support/fixtures.hpp"
#include "theory/theory.hpp"
#include "validation/law_audit.hpp"
#include "validation/law_ring.hpp"

namespace rondo::test {
namespace {

TEST(TheoryOfAnyLaw, MeetsTheReferenceRings) {
    for (const ReferenceRow& row : reference("general.csv")) {
        const Prediction p = predict_ring(ring_under(row), true, {});
        EXPECT_NEAR(p.T, row["T"], 1e-6 * row["T"]) << row.driver;
        EXPECT_NEAR(p.v_B, row["v_B"], 1e-6 * row["v_B"]) << row.driver;
        EXPECT_NEAR(p.h_max, row["h_max"], 1e-4) << row.driver;
        EXPECT_NEAR(p.v_min, row["v_min"], 1e-5) << row.driver;
        EXPECT_LT(p.multiplier, 1) << row.driver;
    }
}

TEST(TheoryOfAnyLaw, MeetsTheReferencesOfTheOvFamilyWhenThatIsTyped) {
    for (const ReferenceRow& row : reference("laws.csv")) {
        const std::string text = typed_out(row.driver);
        const Prediction p = predict_ring(
            ring_under(text, static_cast<int>(row["cars"]), row["headway"], row.ov, row["a"]), true,
            {});
        EXPECT_NEAR(p.T, row["T"], 1e-6 * row["T"]) << text;
    }
    for (const ReferenceRow& row : reference("asymptotic.csv")) {
        if (row.ov == "tanh" || row.ov == "cubic") {
            const Prediction p =
                theory::asymptotic(ring_under("a*(V-v)", 2, 2, row.ov, row["a"]).law());
            EXPECT_NEAR(p.T, row["T"], 1e-6 * row["T"]) << row.ov << " at " << row["a"];
            EXPECT_NEAR(p.h_F, row["h_F"], 1e-5);
        }
    }
    // The step function: the root of e^-T + T / 2 = 1.
    EXPECT_NEAR(predict_ring(ring_under("1+sign(h-2)-v", 24, 2), true, {}).T, 1.59362426, 1e-5);
}

/// The times at which the first car's headway falls through this level, lap after lap.
std::vector<double> falls_of(validation::LawRing ring, double level, int count) {
    std::vector<double> times;
    for (double before = ring.first_car().h; std::ssize(times) < count && ring.step();
         before = ring.first_car().h) {
        if (const double after = ring.first_car().h; before > level && after <= level) {
            times.push_back(ring.now() - ring.dt() * (level - after) / (before - after));
        }
    }
    return times;
}

Cars standing_queue(int cars, double headway) {
    Cars queue(cars, {7, 0});
    queue[0].h = cars * headway - (cars - 1) * 7;
    return queue;
}

TEST(TheoryOfAnyLaw, GivesTheRateAtWhichAPlainLoopSettlesThoughCarsStop) {
    for (const auto& [accel, delay] : {std::pair{1.6, 0.0}, {2.4, 0.2}}) {
        validation::PlainDriver idm = validation::plain_driver("idm", {30, 1, 2, accel, 1.5, 4, 5});
        idm.delay = delay;
        const Prediction p = predict_ring(validation::ring_under(idm, 22, 230.0 / 22), true, {});
        ASSERT_EQ(p.v_min, 0);
        const std::vector<double> t = falls_of({idm, standing_queue(22, 230.0 / 22), 2e-4}, 10, 14);
        const auto excess = [&](int lap) { return t[lap + 1] - t[lap] - 22 * p.T; };
        EXPECT_NEAR(excess(10) / excess(9), p.multiplier, 5e-3) << "with the delay " << delay;
    }
}

TEST(TheoryOfAnyLaw, HasTheCycleOfAPlainLoopThoughARootComesDownToZero) {
    validation::PlainDriver gipps =
        validation::plain_driver("Gipps", {27.3, 1.53, 0.616, 8.43, 1.1, 0.73});
    gipps.min_speed = 0;
    const validation::Audit audit =
        validation::audit_law({{validation::ring_under(gipps, 30, 10.7), {}}, gipps});
    ASSERT_EQ(audit.result.status, Status::jam);
    // There a standing car's root has nothing left under it.
    ASSERT_LT(audit.result.h_min, 8.43 - 1.53 * 0.616 * 0.616 / 2);
    EXPECT_NEAR(audit.theory_miss, 0, 2e-6);
}

TEST(TheoryOfAnyLaw, GivesTheInfiniteRingThatALongOneSettlesOn) {
    const validation::PlainDriver idm = validation::plain_driver("idm", {30, 1, 2, 1, 1.5, 4, 5});
    constexpr int cars = 200;
    const Prediction p = theory::asymptotic(validation::ring_under(idm, cars, 25).law());
    const std::vector<double> t = falls_of({idm, standing_queue(cars, 30), 0.004}, 20, 8);
    EXPECT_NEAR(p.T, (t[7] - t[6]) / cars, 1e-6 * p.T);
    EXPECT_EQ(p.v_C, 0);
    EXPECT_NEAR(p.v_F, idm.uniform_speed(p.h_F), 1e-9);
}

TEST(TheoryOfAnyLaw, SaysWhyAnInfiniteRingHasNoJam) {
    const auto reason = [](const char* text, double a) {
        return message_of<NoPrediction>(
            [&] { theory::asymptotic(ring_under(text, 2, 10, "tanh", a).law()); });
    };
    EXPECT_THAT(reason("ftl:b=0.05,car_length=0.7", 0.15),
                testing::HasSubstr("only where the gap is closed"));
    EXPECT_THAT(reason("0.08*(h-7-v)+0.44*dv", 1), testing::HasSubstr("no two plateaus"));
    EXPECT_THAT(reason("idm:accel=3", 1), testing::HasSubstr("stable at every headway"));
}

TEST(TheoryOfAnyLaw, FollowsTheIdmOverTheCornerWhereCarsCeaseToStand) {
    BranchOptions options;
    options.driver = "idm";
    options.cars = 22;
    options.length = 230;
    options.vary = "accel";
    options.from = 1.5;
    options.to = 2;
    const Branch found = branch(options);
    ASSERT_TRUE(found.complete);
    ASSERT_EQ(found.special.size(), 2U);
    EXPECT_EQ(found.special[1].type, "hopf");
    EXPECT_NEAR(found.special[1].value, 1.571825, 1e-6);
    // A plain loop keeps its jam just before the fold, and loses it just beyond.
    EXPECT_EQ(found.special[0].type, "fold");
    for (const double beyond : {-1e-3, 1e-3}) {
        validation::LawRing ring(
            validation::plain_driver("idm", {30, 1, 2, found.special[0].value + beyond, 1.5, 4, 5}),
            standing_queue(22, 230.0 / 22), 0.01);
        ring.advance(5000);
        EXPECT_EQ(std::ranges::min(ring.cars(), {}, &model::Car<double>::v).v < 0.1, beyond < 0);
    }
}

}  // namespace
}  // namespace rondo::test
