#include "schedule/queue.hpp"

#include "law/stability.hpp"

namespace rondo {
namespace {

/// Of fading(). Towards 1 a jam settles ever more slowly: above these shares it takes about
/// ten and three times as long as at a half.
constexpr double nearest = 0.95, near = 0.85;
/// Of the most cars in the sweep. A ring's cost grows about as the square of its cars.
constexpr double long_share = 0.5;

/// Ranking makes each function once more for each rank, while all workers wait.
constexpr std::uint64_t least_rings_per_function = 16;
/// Passing over more runs than this would keep them waiting for a second.
constexpr std::uint64_t most_ranked_runs = 2'000'000;

}  // namespace

Queue::Queue(const Grid& grid)
    : grid_(grid),
      run_length_(grid.rings_per_a() / grid.spec()["cars"].size()),
      heeds_a_((std::ranges::all_of(grid.spec().drivers(), &Driver::is_ov_family)
                    ? grid.rings_per_ov()
                    : grid.rings_per_a()) >= least_rings_per_function),
      heeds_cars_(grid.spec()["cars"].min() < long_share * grid.spec()["cars"].max()),
      most_cars_(grid.spec()["cars"].max()),
      rank_(0) {
    if (grid.size() / run_length_ > most_ranked_runs) {
        heeds_a_ = heeds_cars_ = false;
        rank_ = ranks - 1;
    }
    seek();
}

int Queue::rank_of(std::uint64_t index) {
    int rank = ranks - 1;
    if (heeds_a_) {
        const double share = fading_.get(index / grid_.rings_per_a(),
                                         [&] { return fading(grid_.ring(index).law()); });
        rank -= share > 1 || share < near ? 0 : share < nearest ? 1 : 2;
    }
    const bool is_long = heeds_cars_ && grid_.cars(index) > long_share * most_cars_;
    return std::max(rank - (is_long ? 1 : 0), 0);
}

void Queue::seek() {
    for (; rank_ < ranks; ++rank_, index_ = 0) {
        for (; index_ < grid_.size(); index_ += run_length_) {
            if (rank_of(index_) == rank_) {
                return;
            }
        }
    }
}

void Queue::pop() {
    if (++index_ % run_length_ == 0) {
        seek();
    }
}

}  // namespace rondo
