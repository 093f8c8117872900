// Noisy rings: their steps against a plain loop, and their averages against data/noise.csv.
#include <fmt/format.h>

#include "backends/every_backend.hpp"
#include "start/cars.hpp"
#include "support/car_by_car.hpp"

namespace rondo::test {
namespace {

TEST_P(EveryBackend, StepsNoisyCarsAsAPlainLoopDoes) {
    constexpr double dt = 0.1;
    constexpr int steps = 45;
    const auto tanh_law = [](double h, double v, double dv) {
        return std::tanh(h - 2) + std::tanh(2) - v + 0.2 * dv;
    };
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const char* law : {"ov:b=0.2", "a*(V-v)+0.2*dv"}) {
            for (const auto& [cars, noise_time] :
                 {std::pair{2, 0.0}, {7, 0.7}, {22, 0.0}, {131, 0.0}, {1100, 0.7}}) {
                const RingSetup ring = ring_with(
                    {{"driver", fmt::format("{},noise=0.3,noise_time={}", law, noise_time)},
                     {"cars", 1.0 * cars},
                     {"headway", 2.0},
                     {"start", "random"},
                     {"seed", 5e9}});
                const CarByCar plain{std::vector<PlainCar>(cars, {tanh_law, 0.3, noise_time}),
                                     5'000'000'000};
                const Cars start = starting_cars(ring);
                EXPECT_LT(largest_gap(stepped_in_cuts(*subject, ring, start, dt, steps),
                                      plain.stepped(start, dt, steps)),
                          precision == Precision::float64 ? 1e-11 : 1e-4)
                    << law << ", " << cars;
            }
        }
    }
}

TEST_P(EveryBackend, StepsNoiseWithADelayAlikeUnderALawAndItsFormula) {
    const auto subject = engine();
    for (const auto& [own, typed] :
         {std::pair{"ov:b=0.3", "a*(V-v)+0.3*dv"}, {"idm:accel=1", typed_idm}}) {
        const double headway = own[0] == 'i' ? 14 : 2;
        for (const auto& [cars, noise] :
             {std::pair{9, "noise=0.1"}, {1100, "noise=0.1"}, {30, "noise=0.1,noise_time=1"}}) {
            const auto end_under = [&, cars = cars, noise = noise](const char* law) {
                const RingSetup ring =
                    ring_with({{"driver", fmt::format("{},delay=0.15,{}", law, noise)},
                               {"cars", 1.0 * cars},
                               {"headway", headway},
                               {"start", "random"}});
                return stepped_in_cuts(*subject, ring, starting_cars(ring), 0.05, 60);
            };
            EXPECT_LT(largest_gap(end_under(own), end_under(typed)), 1e-6) << own << ", " << cars;
        }
    }
}

TEST_P(EveryBackend, ObservesTheSumsOfANoisyRingAsAPlainLoopDoes) {
    const auto law = [](double h, double v, double /*dv*/) {
        return std::tanh(h - 2) + std::tanh(2) - v;
    };
    const auto subject = engine();
    for (const char* driver : {"ov:noise=0.3", "a*(V-v),noise=0.3"}) {
        for (const int cars : {5, 140, 1030}) {
            const RingSetup ring = ring_with(
                {{"driver", driver}, {"cars", 1.0 * cars}, {"headway", 2.0}, {"start", "random"}});
            const Cars start = starting_cars(ring);
            Orders orders{0.05, HUGE_VAL, 32};
            orders.alarm.rounds = 2;
            orders.speed = 0.9;
            orders.sampling = {4, 2};
            const Slot slot = subject->admit(ring, start, orders, nullptr);
            ASSERT_TRUE(subject->advance().empty());
            const model::Samples seen = *subject->advance().front().samples;
            subject->drop(slot);

            double squares = 0;
            double products = 0;
            std::vector<PlainStride> first;
            std::vector<double> kicks;
            CarByCar{std::vector<PlainCar>(cars, {law, 0.3}), 0}.stepped(
                start, 0.05, 64, [&](int step, const std::vector<PlainStride>& strides) {
                    first = step % 32 == 0 ? strides : first;
                    kicks = step % 32 == 0 ? std::vector<double>(cars) : kicks;
                    for (int n = 0; n < cars; ++n) {
                        const auto [mean, gain, kick] = strides[n];
                        const PlainStride& leader = first[(n + cars - 1) % cars];
                        squares +=
                            step % 4 == 0 ? (mean - 0.9) * (mean - 0.9) + gain * gain / 12 : 0;
                        products += step % 32 == 20
                                        ? (mean - kicks[n] - 0.9) * (leader.mean - 0.9) +
                                              gain * leader.gain / 12
                                        : 0;
                        kicks[n] += kick;
                    }
                });
            EXPECT_EQ(seen.moments.count, 16);
            EXPECT_NEAR(seen.moments.speed_square, squares, 1e-9 * cars) << driver << cars;
            EXPECT_NEAR(seen.products[10], products, 1e-9 * cars) << driver << cars;
        }
    }
}

TEST_P(EveryBackend, MeetsTheAveragesOfNoisyRings) {
    const bool is_quick = GetParam() == cpu::instruction_sets().front().name;
    for (const ReferenceRow& row : reference("noise.csv")) {
        for (const Precision precision : {Precision::float64, Precision::float32}) {
            // The others are near the threshold, and take a hundred times as long.
            if (!is_quick && row["cars"] * row["headway"] != 440) {
                continue;
            }
            const RingResult result = run(ring_under(row), {1e-5, precision, {}, {}});
            const double error = std::hypot(result.v_std_error, row["v_std_error"]);
            ASSERT_EQ(result.status, Status::fluctuating) << row.driver;
            EXPECT_LE(result.v_std_error, 0.01 * result.v_std);
            EXPECT_NEAR(result.v_std, row["v_std"], 3 * error) << row.driver;
            EXPECT_NEAR(result.v_mean, row["v_mean"],
                        3 * std::hypot(result.v_mean_error, row["v_mean_error"]))
                << row.driver;
            if (row.values.contains("T")) {
                EXPECT_NEAR(result.T, row["T"], 3 * result.T_error) << row.driver;
                EXPECT_NEAR(result.h_std / row["h_std"], 1, 5 * error / row["v_std"]) << row.driver;
            }
        }
    }
}

TEST_P(EveryBackend, GivesANoisyOrMixedRingTheSameBitsInAnyCompany) {
    std::vector<RingSetup> rings;
    for (int i = 0; i < 12; ++i) {
        Options options{{"driver", std::array{"idm:noise=0.3", "idm:noise=0.2,noise_time=2",
                                              "idm:noise=0.2,delay=0.3"}
                                       .at(i % 3)},
                        {"cars", 5.0 + 3 * i},
                        {"headway", 15.0},
                        {"start", i == 1 ? "jam" : "random"},  // the first is slow to emulate
                        {"seed", 1.0 * i}};
        if (i % 4 == 0) {
            options.insert({{"group", "count=2,placement=random,law=idm_plus,delay=0"},
                            {"spread", "accel=0.1"}});
        }
        rings.push_back(ring_with(options));
    }
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const RunSettings settings{1e-5, precision, {}, 150};
        const std::vector<RingResult> together = run_all(rings, settings);
        for (std::size_t i = 0; i < rings.size(); ++i) {
            EXPECT_GT(together[i].v_std, 0) << i;
            EXPECT_TRUE(same_bits(together[i], run(rings[i], settings))) << i;
        }
    }
}

TEST_P(EveryBackend, GivesANoisyRingTheSameBitsIfItMovesInTheMiddleOfALeg) {
    const RingSetup ring = ring_with({{"driver", "ov:noise=0.2,noise_time=1,delay=0.2"},
                                      {"cars", 12.0},
                                      {"headway", 2.0},
                                      {"group", "count=3,noise_time=0"}});
    const RunSettings settings{.dt = 0.002, .t_max = 8};  // so that a burst takes several rounds
    const std::array engines{engine(), engine()};
    std::array batches{Batch(*engines[0]), Batch(*engines[1])};
    batches[0].start(0, ring, settings);
    for (int turn = 0;; turn = 1 - turn) {
        if (const Batch::Members settled = batches.at(turn).run_round(); !settled.empty()) {
            EXPECT_TRUE(same_bits(settled.front().run.result(), run(ring, settings)));
            break;
        }
        batches.at(1 - turn).admit(std::move(batches.at(turn).hand_over({1, 100}).at(0)));
    }
}

}  // namespace
}  // namespace rondo::test
