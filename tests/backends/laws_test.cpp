// The other driving laws, and formulas: their steps against the reference integrator, and their
// jams against data/laws.csv.
#include "backends/every_backend.hpp"
#include "start/cars.hpp"
#include "theory/theory.hpp"
#include "validation/fate.hpp"

namespace rondo::test {
namespace {

const Start scatter{StartKind::random, 1, 0.6, 7, 1};
constexpr std::array drivers{"ov:b=0.3", "ftl:b=0.4,car_length=0.3", "ov:delay=0.125",
                             "ov:b=0.2,delay=0.5", "ftl:b=0.1,car_length=0.2,delay=0.25"};

RingSetup driven(Ov function, const std::string& text, double a, int cars, double headway,
                 const Start& start = {}) {
    return {std::move(function), a, cars, headway, start, driver(text)};
}

/// In rounds of at most `per_round` steps.
Cars after_steps(Engine& engine, const RingSetup& ring, double dt, int steps, int per_round) {
    const Slot slot = engine.admit(ring, starting_cars(ring), {dt, 2, 1}, nullptr);
    for (; steps > 0; steps -= per_round) {
        engine.order(slot, {dt, 2, std::min(steps, per_round)});
        engine.advance();
    }
    Cars cars = engine.cars(slot);
    engine.drop(slot);
    return cars;
}

TEST_P(EveryBackend, StepsEveryLawAndKindAsAPlainLoopDoes) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const Ov& function : every_function()) {
            for (const char* text : drivers) {
                if (function->info().name == "step") {
                    continue;
                }
                const RingSetup ring = driven(function, text, 1.1, 11, 2.1, scatter);
                EXPECT_LT(largest_gap(after_steps(*subject, ring, 0.125, 24, 17),
                                      plain_motion(ring, starting_cars(ring), 3, 0.125)),
                          precision == Precision::float64 ? 1e-11 : 1e-4)
                    << function->info().name << ", " << text << ", " << name_of(precision);
            }
        }
    }
}

TEST_P(EveryBackend, StepsEveryLawOnRingsOfEveryLayout) {
    const auto subject = engine();
    for (const char* text : {drivers[1], drivers[3]}) {
        for (const int cars : {2, 3, 5, 43, 128, 129, 1024, 1025, 1860}) {
            const RingSetup ring = driven(ov("tanh:v0=0.7"), text, 1.1, cars, 2.1, scatter);
            // More than one launch of a ring that is cut into tiles.
            const int steps = cars == 1025 ? 110 : 30;
            EXPECT_LT(largest_gap(after_steps(*subject, ring, 0.125, steps, steps - 7),
                                  plain_motion(ring, starting_cars(ring), 0.125 * steps, 0.125)),
                      1e-11)
                << text << ", " << cars << " cars";
        }
    }
}

TEST_P(EveryBackend, StepsADelayThatIsLongerThanARound) {
    const RingSetup ring = driven(ov("tanh"), "ov:b=0.2,delay=1.25", 1.1, 11, 2.1, scatter);
    EXPECT_LT(largest_gap(after_steps(*engine(), ring, 0.125, 40, 3),
                          plain_motion(ring, starting_cars(ring), 5, 0.125)),
              1e-11);
}

TEST_P(EveryBackend, StepsADelayToFourthOrderThoughTheStepChanges) {
    const auto subject = engine();
    const RingSetup ring = driven(ov("tanh"), "ov:b=0.2,delay=0.37", 1, 9, 2, scatter);
    const Cars truth = plain_motion(ring, starting_cars(ring), 12 * 0.37, 0.002);
    const auto error = [&](int depth) {
        const Slot slot =
            subject->admit(ring, starting_cars(ring), {0.37 / depth, 2, 6 * depth}, nullptr);
        subject->advance();
        subject->order(slot, {0.37 / (1.5 * depth), 2, 9 * depth});
        subject->advance();
        const double gap = largest_gap(subject->cars(slot), truth);
        subject->drop(slot);
        return gap;
    };
    EXPECT_NEAR(std::log2(error(2) / error(4)), 4, 0.4);
    EXPECT_NEAR(std::log2(error(4) / error(8)), 4, 0.3);
}

TEST_P(EveryBackend, GivesADriverTheSameBitsAfterAMoveAndInAnyCompany) {
    std::vector<RingSetup> rings;
    for (const char* text : drivers) {
        for (const int cars : {4, 20, 150}) {
            rings.push_back(
                driven(ov(cars == 20 ? "cubic" : "tanh"), text, 1.2, cars, 2.2, scatter));
        }
    }
    const Orders orders{0.0625, 2, 13};
    const auto crowd = engine();
    std::vector<Slot> slots;
    slots.reserve(rings.size());
    for (const RingSetup& ring : rings) {
        slots.push_back(crowd->admit(ring, starting_cars(ring), orders, nullptr));
    }
    crowd->advance();
    // Each leaves and comes back, until the histories have had to make room.
    for (std::size_t turn = 0; turn < 4 * rings.size(); ++turn) {
        const std::size_t i = turn % rings.size();
        const Cars cars = crowd->cars(slots[i]);
        const Past past = crowd->past(slots[i]);
        crowd->drop(slots[i]);
        slots[i] = crowd->admit(rings[i], cars, orders, &past);
    }
    crowd->advance();
    const auto alone = engine();
    for (std::size_t i = 0; i < rings.size(); ++i) {
        EXPECT_EQ(
            largest_gap(crowd->cars(slots[i]), after_steps(*alone, rings[i], orders.dt, 26, 26)), 0)
            << "ring " << i;
    }
}

TEST_P(EveryBackend, MeetsTheReferenceJamsOfTheOtherLaws) {
    for (const ReferenceRow& row : reference("laws.csv")) {
        const RingSetup ring =
            driven(ov(row.ov), row.driver, row["a"], static_cast<int>(row["cars"]), row["headway"]);
        for (const Precision precision : {Precision::float64, Precision::float32}) {
            SCOPED_TRACE(row.driver + " in " + name_of(precision));
            const double tolerance = precision == Precision::float64 ? 1e-5 : 1e-4;
            const RingResult result = run(ring, {tolerance, precision, {}, {}});
            ASSERT_EQ(result.status, Status::jam);
            EXPECT_LE(result.T_error, tolerance * row["T"]);
            EXPECT_NEAR(result.T, row["T"], result.T_error);
            EXPECT_NEAR(result.v_B, row["v_B"], result.v_B_error);
            for (const auto& [found, name] :
                 {std::pair{result.h_min, "h_min"}, {result.h_max, "h_max"}}) {
                EXPECT_NEAR(found, row[name], tolerance * (row["h_max"] - row["h_min"])) << name;
            }
            for (const auto& [found, name] :
                 {std::pair{result.v_min, "v_min"}, {result.v_max, "v_max"}}) {
                EXPECT_NEAR(found, row[name], tolerance * (row["v_max"] - row["v_min"])) << name;
            }
        }
    }
}

TEST_P(EveryBackend, MeetsTheReferenceJamsWithFormulas) {
    const std::map<std::string, std::string> formulas{
        {"tanh", "formula:V=tanh(h-2)+tanh(2)"},
        {"cubic", "formula:V=max(h-1,0)^3/(1+max(h-1,0)^3)"}};
    int compared = 0;
    for (const ReferenceRow& row : reference("rings.csv")) {
        if (formulas.contains(row.ov) && (!GetParam().starts_with("cuda") || row["cars"] < 50)) {
            const RingResult result = run(setup(formulas.at(row.ov), row["a"],
                                                static_cast<int>(row["cars"]), row["headway"]));
            EXPECT_NEAR(result.T, row["T"], 1e-5 * row["T"]) << row.ov << " at a = " << row["a"];
            EXPECT_NEAR(result.v_B, row["v_B"], result.v_B_error);
            ++compared;
        }
    }
    EXPECT_GE(compared, 2);
}

TEST_P(EveryBackend, TakesADriverThatAddsNothingForThePlainOne) {
    const RingResult plain = run(setup("tanh", 1, 10, 2));
    for (const char* text : {"ov:b=0,delay=0", "ftl:b=0,car_length=1.9"}) {
        RingResult result = run(driven(ov("tanh"), text, 1, 10, 2));
        EXPECT_NEAR(result.gap_min, plain.gap_min - driver(text).car_length, 1e-12);
        result.gap_min = plain.gap_min;
        result.collided = plain.collided;
        EXPECT_TRUE(same_bits(result, plain)) << text;
    }
}

TEST_P(EveryBackend, ReachesFatesThatTheReferenceConfirmsUnderTheOtherLaws) {
    const Start kick{StartKind::kick, 1, 0.1};
    const std::vector<std::pair<RingSetup, Status>> cases{
        // The gap shrinks to a twentieth of the mean, so the first step is too long.
        {driven(ov("tanh"), "ftl:b=0.05", 0.5, 8, 1.8, kick), Status::jam},
        {driven(ov("tanh"), "ftl:b=0.05,delay=0.8", 0.5, 8, 1.8, kick), Status::diverged},
        // Stable with no delay; and unstable with no b.
        {driven(ov("tanh"), "ov:delay=0.3", 2.5, 8, 2, kick), Status::jam},
        {driven(ov("tanh"), "ov:b=0.6", 1, 8, 2, kick), Status::uniform},
        // Short waves grow even where V is flat.
        {driven(ov("tanh"), "ov:b=2,delay=1", 1, 8, 2, kick), Status::diverged},
        // It comes to rest where V is flat, and the coupling spreads the last headways.
        {driven(ov("single_slope"), "ov:b=0.5,delay=0.2", 1.5, 8, 3.6, {StartKind::kick, 1, 0.9}),
         Status::uniform}};
    for (const auto& [ring, expected] : cases) {
        const validation::Case trial{ring, {}};
        const RingRun ended = run_to_end(*engine(), ring, {});
        EXPECT_EQ(name_of(ended.result().status), name_of(expected)) << describe(trial);
        EXPECT_EQ(validation::check_fate(trial, ended.attempt().start(), ended.result()).fault, "")
            << describe(trial);
    }
}

TEST(Laws, TakesNoRingForRestingWhereShortWavesGrow) {
    // One car is just past the flat part of V, so at first the speeds differ by only 1e-12.
    const RingSetup ring =
        driven(ov("cubic"), "ov:b=1.3,delay=1", 1, 8, 0.8, {StartKind::kick, 1, 0.2001});
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    EXPECT_EQ(run_ring(*engine, ring, {}).status, Status::diverged);
    EXPECT_GT(std::abs(plain_motion(ring, starting_cars(ring), 400, 0.05)[0].v), 100);
}

TEST(Laws, FindsTheShortJamsAndTheSlowTailsOfFollowTheLeader) {
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    using validation::formula_ov;
    namespace texts = validation::formula;
    for (const RingSetup& ring : {// Beyond the free cusp, and just inside a fold.
                                  driven(formula_ov(texts::algebraic, 15.5, 137.6, 30.4),
                                         "ftl:b=407,car_length=70.1", 0.0871, 235, 222),
                                  driven(formula_ov(texts::newell, 22.43, 146.3, 52.8),
                                         "ftl:b=556,car_length=77.6", 0.1022, 37, 255.8),
                                  // A short ring stands in, whose congested plateau is still 5e-5
                                  // short after the rough run.
                                  driven(formula_ov(texts::square, 2.517, 2.863, 1.094),
                                         "ftl:b=0.5254,car_length=1.2", 0.635, 257, 3.873)}) {
        const RingResult result = run_ring(*engine, ring, {});
        EXPECT_NEAR(result.T, theory::finite(ring.law(), {ring.cars, ring.headway}).T,
                    result.T_error)
            << validation::describe({ring, {}});
    }
}

}  // namespace
}  // namespace rondo::test
