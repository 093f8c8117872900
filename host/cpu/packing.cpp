#include "cpu/packing.hpp"

#include <algorithm>
#include <utility>

#include "cpu/tile.hpp"

namespace rondo::cpu {
namespace {

/// The halo and the probe cost a tile about as much as this many rows.
constexpr int overhead_rows = 3;

int ceil_div(int x, int y) { return (x + y - 1) / y; }

/// The fewest rows with which these rings fit side by side: hand each spare lane to the ring whose
/// lanes are longest.
int fewest_rows(std::span<const int> sizes, int lanes) {
    std::array<int, max_lanes> spares{}, rows{};
    std::ranges::copy(sizes, rows.begin());
    for (auto spare = lanes - std::ssize(sizes); spare > 0; --spare) {
        const auto longest =
            static_cast<std::size_t>(std::ranges::max_element(rows) - rows.begin());
        rows[longest] = ceil_div(sizes[longest], 1 + ++spares[longest]);
    }
    return std::max(std::ranges::max(rows), 2);
}

}  // namespace

std::vector<TilePlan> plan_tiles(std::span<const int> sizes, int lanes) {
    // cost[i] is the least cost of the rings from i on, and first[i] the tile that starts it.
    std::vector<long> cost(sizes.size() + 1, 0);
    std::vector<TilePlan> first(sizes.size());
    for (std::size_t i = sizes.size(); i-- > 0;) {
        const std::size_t most = std::min<std::size_t>(lanes, sizes.size() - i);
        const bool full_and_even = std::cmp_equal(most, lanes) && sizes[i] == sizes[i + most - 1];
        for (std::size_t count = most; count >= (full_and_even ? most : 1); --count) {
            const int rows = fewest_rows(sizes.subspan(i, count), lanes);
            const long total = rows + overhead_rows + cost[i + count];
            if (count == most || total < cost[i]) {
                cost[i] = total;
                first[i] = {rows, count};
            }
        }
    }
    std::vector<TilePlan> plans;
    for (std::size_t i = 0; i < sizes.size(); i += first[i].ring_count) {
        plans.push_back(first[i]);
    }
    return plans;
}

}  // namespace rondo::cpu
