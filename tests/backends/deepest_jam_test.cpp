// The `jam` start on rings where a guess dissolves or ends on a ripple. The values are from a
// separate integrator.
#include "backends/every_backend.hpp"

namespace rondo::test {
namespace {

struct DeepJam {
    const char *driver, *group;
    double cars, headway, T, v_mean;
};

TEST_P(EveryBackend, FindsTheDeepestJam) {
    constexpr double unknown = NAN;
    for (const DeepJam& jam : {
             DeepJam{"idm_plus", nullptr, 22, 20, 1.58435, 8.360},
             {"idm_plus:accel=0.5,v0=20", "count=1,accel=0.49", 22, 30, 2.5744, 9.159},
             {"idm_plus:v0=33.3,time_gap=1.4,accel=1.4,decel=2,delay=1", nullptr, 40, 60, 3.03416,
              17.99},
             {"idm:v0=25,accel=1.4,delay=0.4", "count=5,delay=1", 22, 12, 2.1166, unknown},
             // It bears only the least of changes, well before its fold at 69.3.
             {"idm_plus:time_gap=0.8,accel=0.6,decel=4,delay=0.3", nullptr, 24, 68, 3.49290,
              17.979},
             // These drivers crash into the long jam of a dense ring.
             {"idm:v0=35,accel=0.6,decel=4,delay=0.7", nullptr, 20, 101, 4.72557, 20.626},
             {"idm_plus:time_gap=1.3,accel=0.6,decel=4,delay=0.7", nullptr, 15, 70, 4.40221,
              unknown},
         }) {
        Options options{{"driver", jam.driver}, {"cars", jam.cars}, {"headway", jam.headway}};
        if (jam.group != nullptr) {
            options["group"] = jam.group;
        }
        const RingResult result = run(ring_with(options), {1e-4, Precision::float64, {}, {}});
        EXPECT_EQ(result.status, Status::jam) << jam.driver;
        EXPECT_NEAR(result.T, jam.T, 1e-4 * jam.T) << jam.driver;
        EXPECT_FALSE(std::abs(result.v_mean - jam.v_mean) > 5e-4 * jam.v_mean) << jam.driver;
    }
}

TEST_P(EveryBackend, GivesTheSameBitsIfItIsSavedAndResumedInEveryStage) {
    const RunSettings settings{1e-3, Precision::float64, {}, 2000};
    for (const char* driver : {"idm_plus:time_gap=1.3,accel=0.6,decel=4,delay=0.7",
                               "idm_plus:time_gap=1.3,accel=0.6,decel=4,delay=0.7,noise=0.002"}) {
        const RingSetup ring = ring_under(driver, 15, 70);
        const std::unique_ptr<Engine> own = engine();
        Batch batch(*own);
        batch.start(0, ring, settings);
        Batch::Members settled;
        int stages = 0;
        while ((settled = batch.run_round()).empty()) {
            Batch::MovingRing stopped = std::move(batch.hand_over({1, 100}).at(0));
            stages += stopped.member.run.attempt().is_stage ? 1 : 0;
            Archive written;
            written(stopped.member.run, stopped.state);
            Batch::MovingRing resumed{{0, ring, settings}, {}};
            Archive(written.bytes())(resumed.member.run, resumed.state);
            batch.admit(std::move(resumed));
        }
        EXPECT_GT(stages, 0) << driver;
        EXPECT_EQ(settled.front().run.result().jams, 1) << driver;
        EXPECT_TRUE(same_bits(settled.front().run.result(), run(ring, settings))) << driver;
    }
}

TEST_P(EveryBackend, StartsANoisyRingFromTheJamThatItHasWithoutNoise) {
    const RingResult result = run(ring_under("idm:accel=0.5,noise=0.02", 30, 40));
    EXPECT_EQ(result.status, Status::fluctuating);
    EXPECT_EQ(result.jams, 1);
    EXPECT_NEAR(result.v_mean, 13.09, 0.01 + 3 * result.v_mean_error);
    EXPECT_LT(result.v_mean_error, 0.05);
}

}  // namespace
}  // namespace rondo::test
