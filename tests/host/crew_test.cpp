// One ring on several threads.
#include <filesystem>

#include "cpu/engine.hpp"
#include "start/cars.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

template <class Item>
bool same_bytes(const std::vector<Item>& p, const std::vector<Item>& q) {
    return std::ranges::equal(std::as_bytes(std::span(p)), std::as_bytes(std::span(q)));
}

std::ptrdiff_t threads_of_process() {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST(Crew, StepsARingToTheSameBitsAsOneThreadDoes) {
    const std::vector<Options> laws{{{"driver", "ov"}},
                                    {{"driver", "ov"}, {"ov", "step"}},
                                    {{"driver", "ftl:b=0.2"}, {"ov", "tanh(h-2)+1"}},
                                    {{"driver", "ov:b=0.1,delay=0.3"}},
                                    {{"driver", "a*(V-v)+0.2*dv,delay=0.2"}},
                                    {{"driver", "ov:noise=0.1,noise_time=1"}},
                                    {{"driver", "ov:noise=0.1,delay=0.2"}},
                                    {{"driver", "ov:b=0.2,delay=0.4"}, {"spread", "b=0.1"}}};
    for (int turn = 0; Options options : laws) {
        const int cars = 3 * 1024 + 37 * ++turn;
        const Precision precision = turn % 3 == 0 ? Precision::float32 : Precision::float64;
        const auto& sets = cpu::instruction_sets();
        options.insert({{"cars", 1.0 * cars}, {"headway", 2.3}, {"start", "random"}});
        const RingSetup ring = ring_with(options);
        const auto stepped_on = [&](int cores) {
            const auto spare = std::make_shared<std::atomic<int>>(cores);
            const auto engine = cpu::make_engine(sets[turn % sets.size()], precision, spare);
            Orders orders{0.1, 2.3, 21};
            orders.sampling.every = ring.is_noisy() || ring.fleet ? 4 : 0;
            const Slot slot = engine->admit(ring, starting_cars(ring), orders, nullptr);
            engine->advance();
            EXPECT_GE(threads_of_process(), cores > 1 ? 3 : 1);
            engine->order(slot, orders);
            const double distance = engine->advance().front().observation.distance;
            EXPECT_EQ(*spare, cores - 1);
            return std::tuple(engine->cars(slot), engine->past(slot), distance);
        };
        const auto [alone, past, distance] = stepped_on(1);
        const auto [together, shared_past, shared_distance] = stepped_on(5);
        EXPECT_TRUE(same_bytes(alone, together)) << turn;
        EXPECT_TRUE(same_bytes(past.history, shared_past.history)) << turn;
        EXPECT_TRUE(same_bytes(past.records, shared_past.records)) << turn;
        EXPECT_EQ(distance, shared_distance) << turn;
    }
}

}  // namespace
}  // namespace rondo::test
