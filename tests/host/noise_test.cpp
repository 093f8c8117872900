// The random numbers, the errors of means, and the uniform flow of unlike drivers.
#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <boost/math/distributions/normal.hpp>
#include <random>

#include "judge/batch_means.hpp"
#include "rondo/model/random.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

TEST(Noise, HasTheQuantilesOfANormalNumber) {
    for (double tails = 1 - 1e-6; tails > 1e-9; tails *= 0.97) {
        const auto bits = static_cast<std::uint32_t>(std::ldexp(tails, 31));
        const double exact = -quantile(boost::math::normal(), std::ldexp(bits + 0.5, -32));
        EXPECT_NEAR(model::normal(bits), exact, exact < 3 ? 3e-4 : 3e-3);
        EXPECT_EQ(model::normal(bits | 0x80000000), -model::normal(bits));
    }
}

TEST(Noise, IsIndependentFromCarToCarAndFromStepToStep) {
    const auto kick = [](std::uint64_t seed, int car, std::uint64_t step) {
        return model::normal(model::noise_draws(seed, car, step).bits[step % 4]);
    };
    constexpr int count = 200'000;
    std::array<double, 6> means{};
    for (std::uint64_t step = 0; step < count; ++step) {
        const std::array others{kick(1, 0, step),     kick(1, 1, step),
                                kick(1, 0, step + 1), kick(1, 0, step + 4),
                                kick(2, 0, step),     kick(1, 0, step + (1ULL << 34))};
        std::ranges::transform(means, others, means.begin(), [&](double mean, float other) {
            return mean + others[0] * other / count;
        });
    }
    for (std::size_t i = 0; i < means.size(); ++i) {
        EXPECT_NEAR(means.at(i), i == 0 ? 1 : 0, 0.01) << i;
    }
}

TEST(BatchMeans, GiveTheErrorOfACorrelatedSeries) {
    std::mt19937_64 random(1);
    std::normal_distribution<double> normal;
    for (const double memory : {0.0, 0.5, 0.8}) {
        double variance = 0;
        for (int trial = 0; trial < 400; ++trial) {
            std::vector<double> series(200);
            std::ranges::generate(
                series, [&, x = 0.0]() mutable { return x = memory * x + normal(random); });
            variance += std::pow(batch_error(series).error, 2) / 400;
            EXPECT_EQ(switches_in(series).count, 0);
        }
        EXPECT_NEAR(std::sqrt(variance * 200) * (1 - memory), 1, 0.1) << memory;
    }
}

TEST(BatchMeans, CountTheSwitchesBetweenTwoLevels) {
    std::vector<double> series(100);
    for (int i = 0; i < 100; ++i) {
        series[i] = 0.01 * std::sin(i * i) + (i < 20 || (i >= 50 && i < 70) ? 1 : 3);
    }
    EXPECT_EQ(switches_in(series).count, 3);
    EXPECT_EQ(switches_in(series).first_stay, 20);
}

TEST(Fleet, HasTheUniformFlowAndTheStabilityOfItsMatrix) {
    std::mt19937_64 random(7);
    const auto between = [&](double low, double high) {
        return std::uniform_real_distribution(low, high)(random);
    };
    int unstable = 0;
    for (int trial = 0; trial < property_cases(); ++trial) {
        const int cars = static_cast<int>(between(3, 30));
        const RingSetup ring =
            ring_with({{"driver", fmt::format("ov:b={}", between(0, 0.3))},
                       {"a", between(0.6, 1.6)},
                       {"cars", 1.0 * cars},
                       {"headway", between(1.4, 2.6)},
                       {"group", fmt::format("count={},placement=random,a={},b={}", cars / 3,
                                             between(0.5, 4), between(0, 1))},
                       {"spread", "h_c=0.1,w=0.2"},
                       {"seed", 1.0 * trial}});
        Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(2L * cars, 2L * cars);
        double length = 0;
        for (int n = 0, leader = cars - 1; n < cars; leader = n++) {
            const CarType& type = ring.fleet->type_of(n);
            const double h_c = type.setup.ov_values[1], w = type.setup.ov_values[2];
            const double rise = std::tanh((type.headway - h_c) / w);
            EXPECT_NEAR(rise + std::tanh(h_c / w), ring.flow_speed(), 1e-12);
            length += type.headway;
            rates(n, cars + leader) = 1;
            rates(n, cars + n) = -1;
            rates(cars + n, n) = type.setup.a * (1 - rise * rise) / w;
            rates(cars + n, cars + leader) = type.setup.driver.get("b");
            rates(cars + n, cars + n) = -type.setup.a - type.setup.driver.get("b");
        }
        EXPECT_NEAR(length, cars * ring.headway, 1e-10);
        const bool grows = rates.eigenvalues().real().maxCoeff() > 1e-9;
        EXPECT_EQ(ring.is_linearly_unstable(), grows) << trial;
        unstable += grows ? 1 : 0;
    }
    EXPECT_GT(unstable, property_cases() / 5);
    EXPECT_LT(unstable, property_cases() * 4 / 5);
}

TEST(Fleet, OfNearlyLikeDriversWithADelayHasTheirStability) {
    std::mt19937_64 random(8);
    const auto between = [&](double low, double high) {
        return std::uniform_real_distribution(low, high)(random);
    };
    for (int trial = 0; trial < 3 * property_cases(); ++trial) {
        Options options{
            {"driver", fmt::format("ov:b={},delay={}", between(0, 1.5), between(0.05, 3))},
            {"a", between(0.5, 4)},
            {"cars", std::floor(between(2, 60))},
            {"headway", between(2, 4.5)}};
        const bool is_unstable = ring_with(options).is_linearly_unstable();
        options["spread"] = "a=1e-9";
        EXPECT_EQ(ring_with(options).is_linearly_unstable(), is_unstable) << trial;
    }
}

TEST(Fleet, PlacesEachGroupAmongTheCarsThatAreLeft) {
    EXPECT_THAT(place_groups({{"p", 2, Placement::together}, {"q", 3, Placement::even}}, 11, 0),
                testing::ElementsAre(1, 1, 2, 0, 0, 2, 0, 0, 2, 0, 0));
    const auto drawn = [](std::uint64_t seed) {
        return place_groups({{"p", 5, Placement::random}}, 40, seed);
    };
    EXPECT_EQ(std::ranges::count(drawn(1), 1), 5);
    EXPECT_NE(drawn(1), drawn(2));
}

TEST(Fleet, RefusesWhatCannotRun) {
    const std::vector<std::array<const char*, 3>> cases{
        {"group", "accel=2", "--group: count: missing"},
        {"group", "count=30", "a ring has only 22"},
        {"group", "count=1,acel=2", "did you mean \"accel\""},
        {"group", "count=1,accel=-2", "use a number above 0"},
        {"group", "count=1,placement=odd", "together"},
        {"group", "count=1,name=v", "is taken"},
        {"group", "count=1,acceleration=k*(h-7-v)", "k"},
        {"group", "count=20,car_length=15", "with every gap closed"},
        {"group", "count=1,delay=1e-9", "delays"},
        {"spread", "time_gap=20", "0.2 for 20%"},
        {"spread", "w=0.1", "unknown key"}};
    for (const auto& [name, text, message] : cases) {
        EXPECT_THAT(
            message_of([name = name, text = text] {
                ring_with({{"driver", "idm"}, {"cars", 22.0}, {"length", 260.0}, {name, text}});
            }),
            testing::HasSubstr(message))
            << text;
    }
}

}  // namespace
}  // namespace rondo::test
