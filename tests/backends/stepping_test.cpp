// The engines alone, with no judge: do they step and observe as the equations say?
#include <numbers>
#include <numeric>
#include <set>

#include "backends/every_backend.hpp"
#include "check/kernels.hpp"
#include "cuda/layout.hpp"
#include "start/cars.hpp"

namespace rondo::test {
namespace {

const Start noise{StartKind::random, 1, 0.9, 7, 1};

Cars stepped(Engine& engine, const RingSetup& ring, double dt, int steps, bool quick = false) {
    const Slot slot =
        engine.admit(ring, starting_cars(ring), {dt, 2, steps, false, quick}, nullptr);
    engine.advance();
    Cars cars = engine.cars(slot);
    engine.drop(slot);
    return cars;
}

bool is_step(const Ov& function) { return function->info().name == "step"; }

TEST_P(EveryBackend, StepsEveryKindAsAPlainLoopDoes) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const Ov& function : every_function()) {
            for (const int cars : {5, 16, 100, 230, 1030}) {
                const RingSetup ring{function, 1.1, cars, 2.1, is_step(function) ? Start{} : noise};
                const Cars expected = plain_motion(ring, starting_cars(ring), 5, 0.125);
                EXPECT_LT(largest_gap(stepped(*subject, ring, 0.125, 40), expected),
                          precision == Precision::float64 ? 1e-11 : 1e-4)
                    << function->info().name << ", " << cars << " cars, " << name_of(precision);
            }
        }
    }
}

/// It is brief, since the report on a GPU runs it under every sanitizer.
TEST_P(EveryBackend, StepsUnlikeRingsInEveryKernel) {
    constexpr int steps = 6;
    static const std::vector<check::Subject> subjects = check::subjects(steps);
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto own = engine(precision);
        for (const auto& [name, samples] : subjects) {
            for (const check::Sample& sample : samples) {
                EXPECT_TRUE(sample.speed_if_right(*own, precision, sample.cars() < 20 ? 23 : 3))
                    << name << ", " << sample.cars() << " cars, " << name_of(precision);
            }
        }
    }
}

/// tanh is worked out from a power of 2, whose exponent may lie just halfway between whole numbers.
template <class Real>
Cars cars_around_ties() {
    constexpr int places = 12;
    Cars cars;
    for (int whole = -5; whole < 5; ++whole) {
        const auto tie = static_cast<Real>(2 + (whole + 0.5) * std::numbers::ln2 / 2);
        for (int place = -places; place <= places; ++place) {
            cars.push_back({tie + place * (std::nextafter(tie, Real{9}) - tie), 1});
        }
    }
    return cars;
}

TEST_P(EveryBackend, StepsTanhWhereItsExponentIsATie) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const Cars start = precision == Precision::float64 ? cars_around_ties<double>()
                                                           : cars_around_ties<float>();
        const RingSetup ring = setup("tanh", 1, static_cast<int>(start.size()), 2);
        const auto subject = engine(precision);
        const Slot slot = subject->admit(ring, start, {0.125, 2, 1}, nullptr);
        subject->advance();
        EXPECT_LT(largest_gap(subject->cars(slot), plain_motion(ring, start, 0.125, 0.125)), 1e-5)
            << name_of(precision);
    }
}

TEST_P(EveryBackend, StepsTanhQuicklyWithNearlyTheErrorOfClassicalRk4) {
    const auto subject = engine();
    for (const int cars : {5, 16, 100, 230, 1030}) {
        const RingSetup ring = setup("tanh:v0=1.5,w=1.3", 0.9, cars, 2.1, noise);
        const Cars start = starting_cars(ring);
        const Cars truth = plain_motion(ring, start, 4, 0.005);
        for (const int steps : {12, 40, 160}) {
            const Cars classical = plain_motion(ring, start, 4, 4.0 / steps);
            const Cars quick = stepped(*subject, ring, 4.0 / steps, steps, true);
            EXPECT_LT(largest_gap(quick, classical), 2.0 / steps * largest_gap(classical, truth))
                << cars << " cars, " << steps << " steps";
        }
    }
}

TEST_P(EveryBackend, StepsTheSizesWhereLayoutsMeet) {
    std::set<int> sizes{2, 3, 4, 2 * cuda::tile_cars, 2 * cuda::tile_cars + 1, 100'000};
    for (int cars = 5; cars <= cuda::block_cars + 1; ++cars) {
        for (const bool spread : {false, true}) {
            const cuda::Layout here = cuda::layout_for(cars, spread);
            const cuda::Layout before = cuda::layout_for(cars - 1, spread);
            if (here.path != before.path || here.run != before.run ||
                (here.threads % 32 == 1 && here != before)) {
                sizes.insert({cars - 1, cars});
            }
        }
    }
    const auto subject = engine();
    for (const int cars : sizes) {
        const RingSetup ring = setup("tanh", 0.9, cars, 2, noise);
        const int steps = cars > 10'000 ? 3 : 70;
        const Cars expected = plain_motion(ring, starting_cars(ring), 0.2 * steps, 0.2);
        EXPECT_LT(largest_gap(stepped(*subject, ring, 0.2, steps), expected), 1e-11)
            << cars << " cars";
    }
}

TEST_P(EveryBackend, FindsTheSwitchesOfNeighboursWithinOneStep) {
    // A jam this narrow ends for one car just as it begins for the next.
    const RingSetup ring = setup("step", 1, 7, 2.55);
    const Cars start = plain_motion(ring, starting_cars(ring), 20, 0);
    const auto subject = engine();
    const Slot slot = subject->admit(ring, start, {0.5, 2, 60}, nullptr);
    EXPECT_GT(subject->advance().front().fronts.size(), 2U);
    EXPECT_LT(largest_gap(subject->cars(slot), plain_motion(ring, start, 30, 0)), 1e-9);
}

TEST_P(EveryBackend, StepsAnExactRoundExactlyOrUndoesIt) {
    const auto subject = engine();
    int undone = 0;
    int kept = 0;
    for (const int cars : {3, 4, 9, 30, 230, 1030}) {
        for (std::uint64_t seed = 0; seed < (cars < 100 ? 12 : 1); ++seed) {
            const RingSetup ring = setup("step", 1, cars, 2.1, {StartKind::random, 1, 0.3, seed});
            const Cars start = starting_cars(ring);
            for (const double dt : {0.4, 0.05, 0.0005}) {
                const Slot slot = subject->admit(ring, start, {dt, 2, 20, true}, nullptr);
                const bool stands = !subject->advance().front().observation.undone;
                ++(stands ? kept : undone);
                EXPECT_LE(largest_gap(subject->cars(slot),
                                      stands ? plain_motion(ring, start, 20 * dt, 0) : start),
                          stands ? 1e-8 : 0)
                    << cars << " cars, seed " << seed << ", dt " << dt;
                subject->drop(slot);
            }
        }
    }
    EXPECT_GT(undone, 20);
    EXPECT_GT(kept, 60);
}

TEST_P(EveryBackend, ObservesWhatAPlainLoopSees) {
    for (const int cars : {6, 300, 1100}) {
        const RingSetup ring = setup("tanh", 1, cars, 2, {StartKind::mode, 1, 1.2, 0, cars / 6});
        const auto subject = engine();
        // Five rounds, of which only the last has news.
        subject->admit(ring, starting_cars(ring),
                       {.dt = 0.05, .level = 2.1, .steps = 50, .lap = 100, .alarm = {5}}, nullptr);
        for (int round = 0; round < 4; ++round) {
            ASSERT_TRUE(subject->advance().empty());
        }
        const auto& [slot, seen, fronts, samples] = subject->advance().front();

        constexpr double fine = 0.0125;
        std::vector<model::Front> expected;
        double leader_crossed[2]{NAN, NAN};
        double distance = 0;
        Interval headways;
        Cars now = starting_cars(ring);
        for (int step = 0; step < 1000; ++step) {
            const Cars next = plain_motion(ring, now, fine, fine);
            for (const int car : {0, 1}) {
                const double rise = next[car].h - now[car].h;
                const double time = fine * (step + (2.1 - now[car].h) / rise);
                double& leader = leader_crossed[rise < 0 ? 1 : 0];
                if (const bool crosses = (now[car].h > 2.1) != (next[car].h > 2.1);
                    crosses && car == 0) {
                    leader = time;
                } else if (crosses) {
                    expected.push_back({time, 0, rise / fine, time - std::exchange(leader, NAN)});
                }
            }
            distance += fine * (now[1].v + next[1].v) / 2;
            headways = headways.with(now[1].h);
            now = next;
        }
        ASSERT_GE(expected.size(), 2U);
        ASSERT_EQ(fronts.size(), expected.size());
        for (std::size_t i = 0; i < fronts.size(); ++i) {
            EXPECT_NEAR(fronts[i].time, expected[i].time, 1e-4);
            EXPECT_NEAR(fronts[i].rate, expected[i].rate, 1e-2);
            EXPECT_THAT(fronts[i].lag, testing::NanSensitiveDoubleNear(expected[i].lag, 1e-4));
        }
        EXPECT_EQ(seen.steps, 250);
        EXPECT_NEAR(seen.extremes.h.low, headways.low, 1e-5);
        EXPECT_NEAR(seen.extremes.h.high, headways.high, 1e-5);
        EXPECT_NEAR(seen.distance, distance, 1e-4);
        EXPECT_NEAR(seen.census.h_min, std::ranges::min(now, {}, &model::Car<double>::h).h, 1e-5);
        EXPECT_NEAR(seen.census.v_max, std::ranges::max(now, {}, &model::Car<double>::v).v, 1e-5);
    }
}

TEST_P(EveryBackend, GivesARingTheSameBitsInAnyCompany) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        std::vector<RingSetup> rings;
        std::vector<Orders> orders;
        for (const Ov& function : every_function()) {
            for (const int cars : {2, 9, 10, 20, 20, 77, 240}) {
                rings.push_back(
                    {function, 0.6 + 0.01 * static_cast<double>(rings.size()), cars, 2, noise});
                orders.push_back({0.1 + 0.001 * cars, 2, cars == 10 ? 17 : 30});
            }
        }
        rings.resize(std::min<std::size_t>(rings.size(), engine(precision)->capacity().rings));
        const auto crowd = engine(precision);
        std::vector<Slot> slots(rings.size());
        const auto admit = [&](std::size_t i) {
            slots[i] = crowd->admit(rings[i], starting_cars(rings[i]), orders[i], nullptr);
        };
        for (std::size_t i = 0; i < rings.size(); ++i) {
            admit(i);
        }
        crowd->advance();
        // Others come and go, until the gaps that they leave have had to be closed.
        for (std::size_t turn = 0; turn < 200 * rings.size(); turn += 3) {
            const std::size_t i = turn % rings.size() / 3 * 3;
            crowd->drop(slots[i]);
            admit(i);
        }
        const auto alone = engine(precision);
        for (std::size_t i = 0; i < rings.size(); ++i) {
            if (i % 3 != 0) {
                EXPECT_EQ(largest_gap(crowd->cars(slots[i]),
                                      stepped(*alone, rings[i], orders[i].dt, orders[i].steps)),
                          0)
                    << "ring " << i;
            }
        }
    }
}

TEST_P(EveryBackend, KeepsTheLengthOfAFloat32Ring) {
    // Along a long plateau the changes of one step are too small to add, always in one direction.
    const RingSetup ring = setup("tanh:h_c=5", 1.6, 90, 4.375);
    const auto subject = engine(Precision::float32);
    const Orders orders{.dt = 0.1, .level = 5, .steps = model::steps_per_round, .alarm = {1000}};
    const Slot slot = subject->admit(ring, starting_cars(ring), orders, nullptr);
    for (int round = 0; round < 100; ++round) {
        subject->advance();
        const Cars cars = subject->cars(slot);
        const double length = std::accumulate(cars.begin(), cars.end(), 0.0,
                                              [](double sum, auto car) { return sum + car.h; });
        ASSERT_NEAR(length, 90 * 4.375, 5e-7) << "round " << round;
    }
}

}  // namespace
}  // namespace rondo::test
