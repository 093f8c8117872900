// How rings are laid out on SIMD lanes, GPU threads and shards.
#include <numeric>

#include "cpu/packing.hpp"
#include "cuda/layout.hpp"
#include "schedule/queue.hpp"
#include "store/provenance.hpp"
#include "support/fixtures.hpp"
#include "validation/cases.hpp"

namespace rondo::test {
namespace {

TEST(Packing, FitsEveryRingAndWastesFewLanes) {
    validation::Dice dice(1);
    for (const std::size_t count : {1, 3, 8, 21, 64}) {
        std::vector<int> sizes(count);
        std::ranges::generate(sizes, [&] { return static_cast<int>(dice.log_between(20, 2000)); });
        std::ranges::sort(sizes, std::greater{});
        std::size_t placed = 0;
        double slots = 0;
        for (const cpu::TilePlan& plan : cpu::plan_tiles(sizes, 8)) {
            int lanes = 0;
            for (std::size_t i = 0; i < plan.ring_count; ++i) {
                lanes += (sizes.at(placed++) + plan.rows - 1) / plan.rows;
            }
            EXPECT_LE(lanes, 8);
            slots += 8 * plan.rows;
        }
        EXPECT_EQ(placed, count);
        EXPECT_GT(std::accumulate(sizes.begin(), sizes.end(), 0) / slots, 0.9);
    }
}

TEST(GpuLayout, HoldsEveryCarOfEverySize) {
    for (int cars = 2; cars <= cuda::block_cars; ++cars) {
        for (const bool spread : {false, true}) {
            const cuda::Layout layout = cuda::layout_for(cars, spread);
            ASSERT_GE(layout.threads * layout.run, cars);
            ASSERT_LE(layout.threads * (layout.run - 1), cars)
                << "a thread is at most one car short";
            ASSERT_LE(layout.threads,
                      layout.path == cuda::Path::warp ? 32 : cuda::most_block_threads);
        }
    }
}

TEST(Queue, DealsEveryRingOnceAndTheDearOnesFirst) {
    const Grid grid(
        parse_spec(R"(ring = {cars = [10, 100], a = [1, 1.8, 1.95, 2.1], headway = [2, 3]}
                                  ov = {kind = "tanh", v0 = [1, 3]})",
                   {}));
    std::vector<std::uint64_t> order;
    for (Queue queue(grid); !queue.is_empty(); queue.pop()) {
        order.push_back(queue.front());
    }
    const RingSetup first = grid.ring(order.front());
    EXPECT_EQ(std::pair(first.a, first.cars), std::pair(1.8, 100));
    EXPECT_EQ(grid.ring(order[2]).a, 1.95);
    EXPECT_EQ(grid.ring(order.back()).cars, 10);
    std::vector<std::uint64_t> all(grid.size());
    std::iota(all.begin(), all.end(), 0);
    EXPECT_THAT(order, testing::UnorderedElementsAreArray(all));
}

TEST(Shards, ShareEvenACostThatRepeatsWithTheirNumber) {
    constexpr int shards = 4;
    std::array<int, shards> rings{};
    std::array<int, shards> costly{};
    for (std::uint64_t ring = 0; ring < 400; ++ring) {
        const int owner = Shard{0, shards}.owner(ring);
        ++rings.at(owner);
        costly.at(owner) += ring % shards == 0 ? 1 : 0;
    }
    EXPECT_THAT(rings, testing::Each(100));
    EXPECT_THAT(costly, testing::Each(testing::AllOf(testing::Ge(23), testing::Le(27))));
}

}  // namespace
}  // namespace rondo::test
