// What rondo finds out about a law from its acceleration alone, and its verdicts.
#include <fmt/format.h>

#include <set>

#include "cpu/engine.hpp"
#include "law/stability.hpp"
#include "plan/ring_run.hpp"
#include "support/fixtures.hpp"
#include "validation/law_audit.hpp"

namespace rondo::test {
namespace {

using testing::HasSubstr;

RingResult verdict_on(const RingSetup& ring, double tolerance = 1e-5) {
    return run_ring(*cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64), ring,
                    {tolerance, Precision::float64, {}, {}});
}

TEST(AnyLaw, HasItsUniformFlowAndItsStabilityDerived) {
    const auto is_unstable = [](const std::string& text, double length) {
        const RingSetup ring = ring_under(text, 22, length / 22);
        return linearly_unstable(ring.law(), ring.cars, ring.headway);
    };
    // From the eigenvalues of the ring of 22 cars.
    EXPECT_TRUE(is_unstable("idm:accel=1.57182", 230));
    EXPECT_FALSE(is_unstable("idm:accel=1.57183", 230));
    for (const char* text : {"idm", typed_idm, "idm:max_accel=0.1,max_decel=0.1"}) {
        EXPECT_TRUE(is_unstable(text, 434.0540));
        EXPECT_FALSE(is_unstable(text, 434.0541));
    }
    // A queue that stands feels no wave, though its delay would upset any car that moved.
    EXPECT_FALSE(is_unstable("0.1*(h-7-v)+2*dv,min_speed=0,delay=1", 22 * 6));
    EXPECT_TRUE(is_unstable("0.1*(h-7-v)+2*dv,min_speed=0,delay=1", 22 * 8));
    // The shortest wave grows as (2 |b| - 1) t where V is flat.
    EXPECT_TRUE(is_unstable("1-v-0.51*dv", 100));
    EXPECT_FALSE(is_unstable("1-v-0.49*dv", 100));
    // The gap of uniform flow is (min_gap + v time_gap) / sqrt(1 - (v / v0)^delta).
    const Ov flow = ring_under("idm:delta=3,min_speed=1", 2, 10).ov;
    for (const double v : {1.0, 1.01, 12.0, 29.9}) {
        EXPECT_NEAR(flow->speed(5 + (2 + v) / std::sqrt(1 - std::pow(v / 30, 3))), v, 1e-12);
    }
    EXPECT_EQ(flow->speed(7.5), 1);
    EXPECT_EQ(flow->slope(7.5), 0);
}

TEST(AnyLaw, HasItsCornersJumpsAndContactFound) {
    using enum model::Smoothness;
    struct Expected {
        const char* text;
        model::Smoothness smoothness;
        double contact;
    };
    for (const auto& [text, smoothness, contact] :
         std::vector<Expected>{{"a*(V-v)+0.2*dv", smooth, -HUGE_VAL},
                               {"a*(V-v)+dv/(h-0.5)^2", smooth, 0.5},
                               {"log(h/1.5)-v", smooth, 0},
                               {"a*(V-v)+dv/max(h-0.5,0.1)", corners, -HUGE_VAL},
                               {"a*(V-v),max_decel=1", corners, -HUGE_VAL},
                               {"V-v+sign(dv)*dv^2", corners, -HUGE_VAL},
                               {"V-v+sqrt(max(dv-0.5,0))", corners, -HUGE_VAL},
                               {"1+sign(h-2)-v", jumps, -HUGE_VAL},
                               {"V-v+0.1*sign(dv+0.5)", jumps, -HUGE_VAL},
                               {typed_idm, corners, 5}}) {
        const RingSetup ring = ring_under(text, 5, 10);
        EXPECT_EQ(ring.law().smoothness(), smoothness) << text;
        EXPECT_DOUBLE_EQ(ring.law().contact(), contact) << text;
    }
}

TEST(AnyLaw, IsToldWhatIsWrongWithIt) {
    for (const auto& [text, message] : std::vector<std::pair<const char*, const char*>>{
             {"k*(h-7-v)", "at character 1: \"k\" has no value"},
             {"0.5*(h-7-v", "at character 5: this bracket is never closed"},
             {"V(h-1)-v", "write V or V(h)"},
             {"formula:acceleration=(h>2)-v", "min, max, abs and sign"},
             {"formula:k=1", "acceleration: missing"},
             {"h-v,dv=1", "dv: cannot be a parameter"},
             {"0.3*dv", "several uniform flows at any headway"},
             {"(1-v)*(v-2)*(v-3)", "several uniform flows at any headway"},
             {"1+0*v", "no uniform flow at any headway"},
             {"1-(20/h)^2-v^2", "no uniform flow below headway 20"},
             {"(1-v)^3", "no linear stability"},
             {"1-v+dv/(h-12)", "keep the mean headway, less the start's amplitude, above 12"},
             {"idm:min_speed=-1", "use 0 or more"},
             {"ov:max_decel=-1", "use a number above 0"}}) {
        EXPECT_THAT(message_of([text = text] { ring_under(text, 5, 10); }), HasSubstr(message))
            << text;
    }
}

TEST(AnyLaw, GivesTheResultOfTheBuiltInLawThatItSpells) {
    for (const ReferenceRow& row : reference("laws.csv")) {
        const std::string text = typed_out(row.driver);
        const RingResult result = verdict_on(
            ring_under(text, static_cast<int>(row["cars"]), row["headway"], row.ov, row["a"]));
        EXPECT_NEAR(result.T, row["T"], result.T_error) << text;
        EXPECT_NEAR(result.v_B, row["v_B"], result.v_B_error) << text;
    }
}

TEST(AnyLaw, HasAnErrorEstimateThatHoldsAcrossAJump) {
    // The step function's T is the root of e^-T + T / 2 = 1.
    for (const double tolerance : {1e-3, 1e-4}) {
        for (const int cars : {16, 20, 23}) {
            const RingResult result = verdict_on(ring_under("1+sign(h-2)-v", cars, 2), tolerance);
            EXPECT_NEAR(result.T, 1.59362426, result.T_error) << cars << " cars";
            EXPECT_LE(result.T_error, tolerance * result.T);
        }
    }
}

TEST(AnyLaw, ReachesATightToleranceThoughCarsStop) {
    const RingResult result = verdict_on(ring_under("idm", 22, 260.0 / 22), 1e-7);
    EXPECT_LE(result.T_error, 1e-7 * result.T);
    EXPECT_NEAR(result.T, 1.582572, 5e-7);
}

TEST(AnyLaw, ReportsAGapThatCloses) {
    // At 20 it takes 100 to stop, and the car ahead stands at 30.
    const auto own =
        std::make_shared<OwnCars>(OwnCars{"", {{6, 0}, {30, 20}, {6, 0}}, 3, 14, true});
    for (const char* text :
         {"idm:max_decel=2", "0.3*(h-car_length-2-v)+dv,car_length=5,max_decel=2,min_speed=0"}) {
        RingSetup ring = ring_under(text, 3, 14);
        ring.start = {.kind = StartKind::file, .own = own};
        const RingRun run = run_to_end(
            *cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64), ring, {});
        // Only a law that is singular there has to end.
        const bool is_singular = std::isfinite(ring.law().contact());
        EXPECT_EQ(run.result().status == Status::diverged, is_singular) << text;
        EXPECT_TRUE(run.result().collided) << text;
    }
}

TEST(AnyLaw, HasTheJamFoundThatOnlyItsLimitsKeepGoing) {
    validation::PlainDriver driver =
        validation::plain_driver("ov, with limits", {12.4, 29, 7.84, 0.9, 2.9, 0.47});
    driver.max_accel = 2.3;
    driver.max_decel = 8.9;
    driver.min_speed = 0;
    const validation::Audit audit =
        validation::audit_law({{validation::ring_under(driver, 13, 27.8), {}}, driver});
    EXPECT_EQ(audit.result.status, Status::jam);
    EXPECT_FALSE(audit.result.linearly_unstable);
    EXPECT_EQ(audit.fault, "");
}

TEST(AnyLaw, GetsVerdictsThatAPlainLoopConfirms) {
    std::set<Status> seen;
    for (std::uint64_t seed = 0; seed < 27; ++seed) {
        const validation::LawCase trial =
            validation::random_law_case(seed, validation::familiar_laws(), 16);
        const validation::Audit audit = validation::audit_law(trial);
        EXPECT_EQ(audit.fault, "") << validation::describe(trial);

        EXPECT_FALSE(audit.T_miss >
                     audit.result.T_error + validation::reference_error * audit.result.T);
        seen.insert(audit.result.status);
    }
    EXPECT_THAT(seen, testing::IsSupersetOf({Status::uniform, Status::jam}));
}

}  // namespace
}  // namespace rondo::test
