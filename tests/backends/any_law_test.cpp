// Laws outside the OV family, formulas and limits: their steps against a plain loop, and their jams
// against data/general.csv.
#include <fmt/format.h>

#include "backends/every_backend.hpp"
#include "start/cars.hpp"
#include "support/car_by_car.hpp"
#include "validation/law_audit.hpp"
#include "validation/law_ring.hpp"

namespace rondo::test {
namespace {

using validation::PlainDriver;

PlainDriver usual_idm(const char* name = "idm", double delta = 4) {
    return validation::plain_driver(name, {30, 1, 2, 1, 1.5, delta, 5});
}

/// In the middle of each parameter's range.
std::vector<PlainDriver> one_of_each_law() {
    std::vector<PlainDriver> drivers;
    for (const auto laws : {validation::familiar_laws(), validation::unseen_laws()}) {
        for (const validation::PlainLaw& law : laws) {
            PlainDriver& driver = drivers.emplace_back(PlainDriver{&law, {}});
            for (const validation::Draw& draw : law.parameters) {
                driver.p.push_back((draw.low + draw.high) / 2);
            }
            if (law.is_limited) {
                driver.max_accel = 0.3;
                driver.max_decel = 0.5;
            }
        }
    }
    return drivers;
}

Cars by_plain_loop(const PlainDriver& driver, const Cars& start, double dt, double time) {
    validation::LawRing plain(driver, start, dt);
    plain.advance(time);
    return plain.cars();
}

const Start rough_start{StartKind::random, 1, 4, 7};

TEST_P(EveryBackend, StepsAnyLawAsAPlainLoopDoes) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const PlainDriver& driver : one_of_each_law()) {
            const bool is_idm = std::string_view(driver.law->name).starts_with("idm");
            for (const int cars : is_idm ? std::vector{2, 5, 43, 129, 1025} : std::vector{3, 43}) {
                const RingSetup ring = validation::ring_under(driver, cars, 25, rough_start);
                const Cars start = starting_cars(ring);
                EXPECT_LT(largest_gap(stepped_in_cuts(*subject, ring, start, 0.125, 40),
                                      by_plain_loop(driver, start, 0.125, 5)),
                          precision == Precision::float64 ? 1e-11 : 1e-4)
                    << driver.law->name << ", " << cars << " cars, " << name_of(precision);
            }
        }
    }
}

TEST_P(EveryBackend, StepsAnyLawWithADelay) {
    PlainDriver limited = validation::plain_driver("ov, with limits", {12, 24, 10, 0.9, 0.8, 0.1});
    limited.max_accel = 50;
    for (PlainDriver driver : {usual_idm(), usual_idm("idm, typed"), limited}) {
        driver.delay = 0.5;
        for (const int cars : {3, 43, 129, 1025}) {
            const RingSetup ring =
                validation::ring_under(driver, cars, 25, {StartKind::random, 1, 1, 7});
            const Cars start = starting_cars(ring);
            // More than one launch of a ring that is cut into tiles.
            EXPECT_LT(largest_gap(stepped_in_cuts(*engine(), ring, start, 1.0 / 16, 112),
                                  by_plain_loop(driver, start, 1.0 / 512, 7)),
                      1e-5)
                << driver.law->name << ", " << cars << " cars";
        }
    }
}

TEST_P(EveryBackend, WorksOutEachFunctionOfAFormula) {
    // Two cars with one speed have one acceleration, which this makes a constant for one step.
    constexpr double h = 1.7, dt = 1e-3;
    const std::vector<std::pair<const char*, double>> terms{
        {"sin(h)", std::sin(h)},
        {"cos(h)", std::cos(h)},
        {"tan(h/2)", std::tan(h / 2)},
        {"atan(h)", std::atan(h)},
        {"sinh(h/9)", std::sinh(h / 9)},
        {"sech(h)", 1 / std::cosh(h)},
        {"tanh(h)", std::tanh(h)},
        {"erf(h)", std::erf(h)},
        {"exp(-h)", std::exp(-h)},
        {"log(h)", std::log(h)},
        {"log10(h)", std::log10(h)},
        {"sqrt(h)", std::sqrt(h)},
        {"h^0.3", std::pow(h, 0.3)},
        {"0.5^h", std::pow(0.5, h)},
        {"h^-3", std::pow(h, -3)},
        {"abs(1-h)", h - 1},
        {"2+sign(1-h)", 1},
        {"min(h,3,h*h)", h},
        {"max(h,2,h*h)", h * h},
        {"(1+h)/(2+h*h)-(h-1)/(h+3)", (1 + h) / (2 + h * h) - (h - 1) / (h + 3)}};
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        for (const auto& [text, value] : terms) {
            const RingSetup ring = ring_under(fmt::format("max(-9,min(9,{}))-v", text), 2, h);
            const Cars cars = stepped_in_cuts(*engine(precision), ring, Cars(2, {h, 0}), dt, 1);
            EXPECT_NEAR(cars[0].v / -std::expm1(-dt), value,
                        precision == Precision::float64 ? 1e-12 : 2e-6)
                << text;
        }
    }
}

TEST_P(EveryBackend, KeepsTheDenormalNumbersOfFloat64) {
    // By IEEE 754 the product is 2e-310 and its sign is 1, so v = 1 - exp(-t).
    const RingSetup ring = ring_under("sign(1e-300*(1e-10*h)) + h - 2 - v", 2, 2);
    const Cars cars = stepped_in_cuts(*engine(), ring, Cars(2, {2, 0}), 1e-3, 1);
    EXPECT_NEAR(cars[0].v, -std::expm1(-1e-3), 1e-12);
}

TEST_P(EveryBackend, DoesNotHideAFormulaWithNoValueBehindABound) {
    for (const char* text : {"max(0,sqrt(dv+1))-v", "min(h,log(dv+1))+1-v", "max(log(dv+1),h)-v",
                             "tanh(sqrt(dv+1))-v", "exp(-sqrt(dv+1))-v"}) {
        for (const Precision precision : {Precision::float64, Precision::float32}) {
            const RingSetup ring =
                ring_under(fmt::format("{},max_decel=3,min_speed=0", text), 2, 9);
            EXPECT_TRUE(std::isnan(
                stepped_in_cuts(*engine(precision), ring, {{9, 5}, {9, 1}}, 0.01, 1)[0].v))
                << text;
        }
    }
}

TEST_P(EveryBackend, HoldsACarOnTheFloorOfItsSpeed) {
    for (const char* name : {"idm", "idm, typed"}) {
        for (const double floor : {0.0, 1.5}) {
            PlainDriver driver = usual_idm(name);
            driver.min_speed = floor;
            const RingSetup ring = validation::ring_under(driver, 3, 13);
            // One runs up to a queue whose cars are too close to move off.
            const Cars start{{6, floor}, {26.5, floor + 9}, {6.5, floor}};
            const Cars cars = stepped_in_cuts(*engine(), ring, start, 1.0 / 64, 128);
            EXPECT_LT(largest_gap(cars, by_plain_loop(driver, start, 1.0 / 4096, 2)), 1e-3);
            const Cars queue(3, {6, floor});
            EXPECT_EQ(largest_gap(stepped_in_cuts(*engine(), ring, queue, 0.125, 50), queue), 0);
        }
    }
}

TEST_P(EveryBackend, LocatesAStopInsideTheStep) {
    // Braking at 2 from the speed v, a car covers v^2 / 4, wherever in a step it stops.
    for (const char* delay : {"0", "0.5"}) {
        const RingSetup ring =
            ring_under(fmt::format("h-100-v,max_decel=2,min_speed=0,delay={}", delay), 2, 20);
        for (const double v : {0.1, 0.45, 0.9, 1.3, 2.75}) {
            const Cars cars = stepped_in_cuts(*engine(), ring, {{20, 0}, {20, v}}, 0.5, 4);
            EXPECT_NEAR(cars[1].h, 20 - v * v / 4, 1e-13) << v << " with the delay " << delay;
            EXPECT_EQ(cars[1].v, 0);
        }
    }
}

TEST_P(EveryBackend, FindsTheJamsOfAnyLaw) {
    for (const ReferenceRow& row : reference("general.csv")) {
        const RingResult result = run(ring_under(row));
        ASSERT_EQ(result.status, Status::jam) << row.driver;
        constexpr double last_digit = 1e-6;
        EXPECT_NEAR(result.T, row["T"], result.T_error + last_digit) << row.driver;
        EXPECT_LE(result.T_error, 1e-5 * row["T"]);
        EXPECT_NEAR(result.v_B, row["v_B"], 1e-5 * row["v_B"]) << row.driver;
        EXPECT_NEAR(result.h_min, row["h_min"], 1e-3);
        EXPECT_NEAR(result.v_max, row["v_max"], 1e-3);
        EXPECT_NEAR(result.v_min, row["v_min"], row["v_min"] == 0 ? 0 : 1e-4);
    }
    for (const char* text : {"idm", typed_idm}) {
        const RingResult single =
            run(ring_under(text, 22, 260.0 / 22), {1e-4, Precision::float32, {}, {}});
        EXPECT_NEAR(single.T, 1.582572, 1e-4 * single.T);
    }
}

TEST_P(EveryBackend, KeepsCarsThatRepeatEachOtherEqualUnderAFormula) {
    for (const char* text : {"a*(V-v)+0.1*dv", "ov:max_accel=0.4,delay=0.5"}) {
        RingSetup ring = ring_under(text, 10, 2);
        ring.start = {.kind = StartKind::mode, .amplitude = 0.5, .mode = 2};
        const Cars cars = stepped_in_cuts(*engine(), ring, starting_cars(ring), 0.125, 100);
        EXPECT_EQ(largest_gap({cars.begin(), cars.begin() + 5}, {cars.begin() + 5, cars.end()}), 0)
            << text;
    }
}

TEST_P(EveryBackend, GivesAFormulaTheSameBitsInAnyCompany) {
    std::vector<RingSetup> rings;
    for (const char* text :
         {typed_idm, "idm:max_decel=3,accel=0.8", "idm:max_decel=4,delta=2", "idm_plus"}) {
        rings.push_back(ring_under(text, 8, 10));
    }
    const std::vector<RingResult> together = run_all(rings, {1e-3, Precision::float64, {}, {}});
    for (std::size_t i = 0; i < rings.size(); ++i) {
        EXPECT_TRUE(same_bits(together[i], run(rings[i], {1e-3, Precision::float64, {}, {}}))) << i;
    }
}

}  // namespace
}  // namespace rondo::test
