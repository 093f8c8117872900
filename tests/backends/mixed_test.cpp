// Unlike drivers: their steps against a plain loop, and their jams against data/groups.csv.
#include <fmt/format.h>
#include <unistd.h>

#include <fstream>

#include "backends/every_backend.hpp"
#include "start/cars.hpp"
#include "support/car_by_car.hpp"

namespace rondo::test {
namespace {

double plain_idm(double accel, double time_gap, double h, double v, double dv) {
    const double wanted = 2 + std::max(0.0, v * time_gap - v * dv / (2 * std::sqrt(accel * 1.5)));
    return accel * (1 - std::pow(v / 30, 4) - std::pow(wanted / (h - 5), 2));
}

TEST_P(EveryBackend, StepsUnlikeDriversWithOneTableOrFormulaAsAPlainLoopDoes) {
    const std::string file = fmt::format("{}/unlike-{}.csv", testing::TempDir(), getpid());
    std::ofstream(file) << "headway,speed\n0,0\n1,0.2\n1.5,0.5\n2,1\n2.5,1.5\n3,1.8\n4,2\n";
    const std::vector<std::pair<std::string, Ov>> functions{
        {"table:file=" + file, table({{0, 0}, {1, 0.2}, {1.5, 0.5}, {2.5, 1.5}, {3, 1.8}, {4, 2}})},
        {"tanh(h-2)+tanh(2)", ov("tanh")}};
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        for (const auto& [text, same] : functions) {
            const RingSetup ring = ring_with({{"ov", text},
                                              {"cars", 9.0},
                                              {"headway", 2.0},
                                              {"start", "random"},
                                              {"group", "count=2,b=0.3"}});
            CarByCar plain;
            for (const int group : ring.fleet->groups()) {
                plain.drivers.push_back({[function = same, group](double h, double v, double dv) {
                    return plain_speed(*function, h) - v + 0.3 * group * dv;
                }});
            }
            const Cars start = starting_cars(ring);
            EXPECT_LT(largest_gap(stepped_in_cuts(*engine(precision), ring, start, 0.1, 45),
                                  plain.stepped(start, 0.1, 45)),
                      precision == Precision::float64 ? 1e-10 : 1e-4)
                << text << ", " << name_of(precision);
        }
    }
    std::remove(file.c_str());
}

TEST_P(EveryBackend, StepsUnlikeLawsAsAPlainLoopDoes) {
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        const auto subject = engine(precision);
        for (const char* ov :
             {"tanh:v0=8,h_c=14,w=6,c=1", "formula:V=v0*(tanh((h-14)/w)+1),v0=8,w=6"}) {
            for (const int cars : {3, 22, 140, 1100}) {
                const RingSetup ring =
                    ring_with({{"driver", "idm:noise=0.1"},
                               {"ov", ov},
                               {"cars", 1.0 * cars},
                               {"headway", 15.0},
                               {"start", "random"},
                               {"group",
                                "count=1,law=ov,b=0.3,a=2,w=5,noise=0\ncount=1,placement=random,"
                                "acceleration=k*(h-car_length-2-v)+dv/2,k=0.2,noise_time=1"},
                               {"spread", "time_gap=0.2,v0=0"}});
                CarByCar plain;
                for (int n = 0; n < cars; ++n) {
                    const double time_gap = ring.fleet->type_of(n).setup.driver.get("time_gap");
                    plain.drivers.push_back(std::array<PlainCar, 3>{
                        {{[time_gap](double h, double v, double dv) {
                              return plain_idm(1, time_gap, h, v, dv);
                          },
                          0.1},
                         {[](double h, double v, double dv) {
                             return 2 * (8 * (std::tanh((h - 14) / 5) + 1) - v) + 0.3 * dv;
                         }},
                         {[](double h, double v, double dv) { return 0.2 * (h - 7 - v) + dv / 2; },
                          0.1, 1}}}.at(ring.fleet->groups()[n]));
                }
                const Cars start = starting_cars(ring);
                EXPECT_LT(largest_gap(stepped_in_cuts(*subject, ring, start, 0.1, 45),
                                      plain.stepped(start, 0.1, 45)),
                          precision == Precision::float64 ? 1e-10 : 1e-3)
                    << ov << ", " << cars;
            }
        }
    }
}

TEST_P(EveryBackend, StepsDelaysThatNoStepDividesAsAPlainLoopDoes) {
    const auto law = [](double h, double v, double dv) {
        return std::tanh(h - 2) + std::tanh(2) - v + 0.2 * dv;
    };
    for (const int cars : {6, 1030}) {
        const RingSetup ring = ring_with({{"driver", "ov:b=0.2,delay=0.4"},
                                          {"cars", 1.0 * cars},
                                          {"headway", 2.0},
                                          {"start", "random"},
                                          {"group", "count=2,delay=0\ncount=2,delay=0.135"}});
        CarByCar plain;
        for (const int group : ring.fleet->groups()) {
            plain.drivers.push_back({law, 0, 0, std::array{80, 0, 27}.at(group)});
        }
        const Cars start = starting_cars(ring);
        EXPECT_LT(largest_gap(stepped_in_cuts(*engine(), ring, start, 0.04, 75),
                              plain.stepped(start, 0.005, 600)),
                  5e-6)
            << cars;
    }
}

TEST_P(EveryBackend, MeetsTheJamsOfUnlikeDrivers) {
    for (const ReferenceRow& row : reference("groups.csv")) {
        const RingResult result = run(ring_under(row));
        EXPECT_EQ(result.status, Status::jam);
        EXPECT_EQ(result.jams, 1);
        EXPECT_NEAR(result.T, row["T"], 1e-5 * row["T"]) << row.group;
        EXPECT_NEAR(result.v_B, row["v_B"], 1e-5 * row["headway"] / row["T"]) << row.group;
        EXPECT_NEAR(result.v_mean, row["v_mean"], 1e-5 * row["v_mean"]) << row.group;
    }
}

// Uniform flow is stable here, and so it is far out on both plateaus of V.
TEST_P(EveryBackend, KeepsAJamOfUnlikeDriversThatSpansTheSteepPartOfV) {
    const RingResult result =
        run(ring_with({{"a", 1.1738185600392042},
                       {"cars", 20.0},
                       {"headway", 1.3599255032845916},
                       {"group", "count=6,placement=together,a=2.167319884437495"}}));
    EXPECT_EQ(result.status, Status::jam);
    EXPECT_NEAR(result.v_max - result.v_min, 1.643175, 1e-4);  // by a plain RK4 loop at dt = 0.02
}

TEST_P(EveryBackend, GivesAJamTheDeviationsAndExtremesOfAllItsCars) {
    for (const int keen_cars : {0, 3}) {
        const RingSetup ring =
            ring_with({{"cars", 12.0},
                       {"headway", 2.2},
                       {"group", "placement=together,a=2.5,count=" + std::to_string(keen_cars)}});
        const RingResult result = run(ring);
        ASSERT_EQ(result.status, Status::jam);
        CarByCar plain;
        for (int n = 0; n < 12; ++n) {
            plain.drivers.push_back(
                {[a = n < keen_cars ? 2.5 : 1](double h, double v, double /*dv*/) {
                    return a * (std::tanh(h - 2) + std::tanh(2) - v);
                }});
        }
        constexpr int steps = 2000;
        Cars cars = plain.stepped(starting_cars(ring), 0.05, 30'000);
        double headways = 0, speeds = 0;
        Interval reach;
        for (int step = 0; step < steps; ++step) {
            for (const auto& [h, v] : cars = plain.stepped(cars, 12 * result.T / steps, 1)) {
                headways += std::pow(h - 2.2, 2) / (12 * steps);
                speeds += std::pow(v - result.v_mean, 2) / (12 * steps);
                reach = reach.with(h);
            }
        }
        EXPECT_NEAR(result.h_std, std::sqrt(headways), 1e-4) << keen_cars;
        EXPECT_NEAR(result.v_std, std::sqrt(speeds), 1e-4) << keen_cars;
        EXPECT_NEAR(result.h_min, reach.low, 1e-3) << keen_cars;
        EXPECT_NEAR(result.h_max, reach.high, 1e-3) << keen_cars;
    }
}

}  // namespace
}  // namespace rondo::test
