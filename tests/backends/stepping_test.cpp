// The engines alone, with no judge: do they step and observe as the equations say?
#include <numeric>

#include "backends/every_backend.hpp"
#include "cuda/layout.hpp"
#include "judge/start.hpp"

namespace rondo::test {
namespace {

constexpr Start noise{StartKind::random, 1, 0.9, 7, 1};

double largest_gap(const Cars& p, const Cars& q) {
    double largest = 0;
    for (std::size_t n = 0; n < p.size(); ++n) {
        const double gap = std::abs(p[n].h - q[n].h) + std::abs(p[n].v - q[n].v);
        largest = std::isnan(gap) ? INFINITY : std::max(largest, gap);
    }
    return largest;
}

Cars stepped(Engine& engine, const RingSetup& ring, double dt, int steps) {
    engine.admit(ring, starting_cars(ring));
    const Orders orders{dt, 2, steps};
    engine.advance({&orders, 1});
    Cars cars = engine.cars(0);
    engine.retain(std::vector<std::uint8_t>{0});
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

TEST_P(EveryBackend, StepsTheSizesWhereLayoutsMeet) {
    std::vector<int> sizes{2, 3, 4, 2 * cuda::tile_cars, 2 * cuda::tile_cars + 1, 100'000};
    for (int cars = 5; cars <= cuda::block_cars + 1; ++cars) {
        const cuda::Layout here = cuda::layout_for(cars);
        const cuda::Layout before = cuda::layout_for(cars - 1);
        if (here.path != before.path || here.run != before.run ||
            (here.threads % 32 == 1 && here != before)) {
            sizes.insert(sizes.end(), {cars - 1, cars});
        }
    }
    const auto subject = engine();
    for (const int cars : sizes) {
        const RingSetup ring = setup("tanh", 0.9, cars, 2, noise);
        const int steps = cars > 10'000 ? 3 : 70;
        EXPECT_LT(largest_gap(stepped(*subject, ring, 0.2, steps),
                              plain_motion(ring, starting_cars(ring), 0.2 * steps, 0.2)),
                  1e-11)
            << cars << " cars";
    }
}

TEST_P(EveryBackend, FindsTheSwitchesOfNeighboursWithinOneStep) {
    // A jam this narrow ends for one car just as it begins for the next.
    const RingSetup ring = setup("step", 1, 7, 2.55);
    const Cars start = plain_motion(ring, starting_cars(ring), 20, 0);
    const auto subject = engine();
    subject->admit(ring, start);
    const Orders orders{0.5, 2, 60};
    EXPECT_GT(subject->advance({&orders, 1}).front().crossing_count, 4);
    EXPECT_LT(largest_gap(subject->cars(0), plain_motion(ring, start, 30, 0)), 1e-9);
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
                subject->admit(ring, start);
                const Orders orders{dt, 2, 20, true};
                const bool stands = subject->advance({&orders, 1}).front().census.is_finite();
                ++(stands ? kept : undone);
                EXPECT_LE(largest_gap(subject->cars(0),
                                      stands ? plain_motion(ring, start, 20 * dt, 0) : start),
                          stands ? 1e-8 : 0)
                    << cars << " cars, seed " << seed << ", dt " << dt;
                subject->retain(std::vector<std::uint8_t>{0});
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
        subject->admit(ring, starting_cars(ring));
        const Orders orders{0.05, 2.1, 250};
        const model::Observation seen = subject->advance({&orders, 1}).front();

        constexpr double fine = 0.0125;
        std::vector<double> crossing_times;
        double distance = 0;
        Cars now = starting_cars(ring);
        for (int step = 0; step < 1000; ++step) {
            const Cars next = plain_motion(ring, now, fine, fine);
            for (const int car : {0, 1}) {
                if ((now[car].h > 2.1) != (next[car].h > 2.1)) {
                    crossing_times.push_back(
                        fine * (step + (2.1 - now[car].h) / (next[car].h - now[car].h)));
                }
            }
            distance += fine * (now[1].v + next[1].v) / 2;
            now = next;
        }
        ASSERT_GE(crossing_times.size(), 4U);
        ASSERT_EQ(seen.crossing_count, std::ssize(crossing_times));
        for (int i = 0; i < seen.crossing_count; ++i) {
            EXPECT_NEAR(seen.crossings[i].time, crossing_times[i], 1e-4);
        }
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
        std::vector<std::uint8_t> keep;
        for (const RingSetup& ring : rings) {
            crowd->admit(ring, starting_cars(ring));
            keep.push_back(keep.size() % 3 == 0 ? 0 : 1);
        }
        crowd->advance(std::span(orders).first(rings.size()));
        crowd->retain(keep);
        const auto alone = engine(precision);
        for (std::size_t i = 0, kept = 0; i < rings.size(); ++i) {
            if (keep[i] != 0) {
                EXPECT_EQ(largest_gap(crowd->cars(kept++),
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
    subject->admit(ring, starting_cars(ring));
    const Orders orders{0.1, 5, model::steps_per_round};
    for (int round = 0; round < 100; ++round) {
        subject->advance({&orders, 1});
        const Cars cars = subject->cars(0);
        const double length = std::accumulate(cars.begin(), cars.end(), 0.0,
                                              [](double sum, auto car) { return sum + car.h; });
        ASSERT_NEAR(length, 90 * 4.375, 5e-7) << "round " << round;
    }
}

}  // namespace
}  // namespace rondo::test
