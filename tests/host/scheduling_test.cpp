// How rings are laid out on SIMD lanes, GPU threads and shards.
#include <numeric>

#include "cpu/packing.hpp"
#include "cuda/layout.hpp"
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
        const cuda::Layout layout = cuda::layout_for(cars);
        ASSERT_GE(layout.threads * layout.run, cars);
        ASSERT_LE(layout.threads * (layout.run - 1), cars) << "a thread is at most one car short";
        ASSERT_LE(layout.threads, layout.path == cuda::Path::warp ? 32 : cuda::most_block_threads);
    }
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
