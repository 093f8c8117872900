#include "cpu/packing.hpp"

#include <algorithm>
#include <utility>

namespace rondo::cpu {
namespace {

/// The halo and the probe cost a tile about as much as this many rows.
constexpr int overhead_rows = 3;

int ceil_div(int x, int y) { return (x + y - 1) / y; }

/// The fewest rows with which these rings fit side by side: hand each spare lane to the ring whose
/// lanes are longest.
class FewestRows {
public:
    explicit FewestRows(int lanes) : lanes_(lanes) {}

    int operator()(std::span<const int> sizes) {
        shares_.assign(sizes.size(), 1);
        rows_.assign(sizes.begin(), sizes.end());
        for (auto spare = lanes_ - std::ssize(sizes); spare > 0; --spare) {
            const auto longest =
                static_cast<std::size_t>(std::ranges::max_element(rows_) - rows_.begin());
            rows_[longest] = ceil_div(sizes[longest], ++shares_[longest]);
        }
        return std::max(std::ranges::max(rows_), 2);
    }

private:
    int lanes_;
    std::vector<int> shares_, rows_;
};

}  // namespace

std::vector<TilePlan> plan_tiles(std::span<const int> sizes, int lanes) {
    // cost[i] is the least cost of the rings from i on, and first[i] the tile that starts it.
    std::vector<long> cost(sizes.size() + 1, 0);
    std::vector<TilePlan> first(sizes.size());
    FewestRows fewest_rows(lanes);
    for (std::size_t i = sizes.size(); i-- > 0;) {
        const std::size_t most = std::min<std::size_t>(lanes, sizes.size() - i);
        const bool full_and_even = std::cmp_equal(most, lanes) && sizes[i] == sizes[i + most - 1];
        for (std::size_t count = most; count >= (full_and_even ? most : 1); --count) {
            const int rows = fewest_rows(sizes.subspan(i, count));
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
