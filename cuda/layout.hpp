// How a ring is spread over GPU threads. Every thread holds a run of neighbouring cars in
// registers.
#pragma once

#include <array>
#include <compare>

#include "rondo/model/method.hpp"

namespace rondo::cuda {

inline constexpr int warp_size = 32;
inline constexpr int warps_per_block = 4;  ///< of the warp kernel
inline constexpr int warp_block_threads = warps_per_block * warp_size;

/// The warp kernel is compiled for these numbers of cars in a thread.
inline constexpr std::array<int, 3> warp_runs{2, 4, 7};
/// The same for the block kernel. It takes the second only while the device is not full.
inline constexpr int block_run = 4, spread_block_run = 2;

/// A method that takes any law has no registers for more cars than a block's thread holds.
constexpr int longest_run(bool takes_any_law) {
    return takes_any_law ? block_run : warp_runs.back();
}

inline constexpr int most_block_threads = 256;
inline constexpr int block_cars = block_run * most_block_threads;

/// A ring too large for a block is cut into tiles. A tile's block also carries the cars ahead that
/// can influence it within one launch, and throws them away afterwards.
inline constexpr int tile_halo = 96;
template <class Method>
inline constexpr int tile_steps =  // a car's sums take in its leader's last step too
    (tile_halo - (model::is_sampled<Method> ? 1 : 0)) / model::step_reach<Method>;
inline constexpr int tile_cars = block_cars - tile_halo;
static_assert(tile_halo % block_run == 0, "the probe must be a thread's second car");

enum class Path : std::uint8_t { warp, block, tiles };

struct Layout {
    Path path;
    int run;      ///< cars in a thread; some threads hold one fewer
    int threads;  ///< for one ring, or one tile

    auto operator<=>(const Layout&) const = default;
};

constexpr int ceil_div(int x, int y) { return (x + y - 1) / y; }

/// While the device is full, the layout that wastes least. When it is not, a round lasts as long as
/// one thread's steps, and rings are `spread` over as many threads as they can use.
constexpr Layout layout_for(int cars, bool spread = false, bool takes_any_law = false) {
    Layout best{Path::tiles, block_run, most_block_threads};
    if (cars <= block_cars) {
        const int run =
            spread && cars <= spread_block_run * most_block_threads ? spread_block_run : block_run;
        best = {Path::block, run, ceil_div(cars, run)};
    }
    // A step costs a warp about half a car's work on top of its cars'. Least cost per ring wins.
    double least_cost = 1e9;
    for (const int run : warp_runs) {
        const int threads = ceil_div(cars, run);
        if (threads <= warp_size && threads * (run - 1) <= cars &&
            run <= (spread ? spread_block_run : longest_run(takes_any_law))) {
            const int rings = spread ? 1 : warp_size / threads;
            if (const double cost = (run + 0.5) / rings; cost < least_cost) {
                least_cost = cost;
                best = {Path::warp, run, threads};
            }
        }
    }
    return best;
}

/// A ring's history has a column for each car, and then for each car of each tile's halo.
RONDO_SHARED constexpr int history_columns(int cars) {
    return cars <= block_cars ? cars : cars + (cars + tile_cars - 1) / tile_cars * tile_halo;
}

/// A ring's entry in the list that a round's kernels read.
struct Place {
    unsigned slot;       ///< of its orders, its log and its notes
    unsigned first_car;  ///< in the array of all cars
};

/// The work of one warp or one block.
struct Task {
    int first_ring;
    int ring_count;  ///< warp: rings side by side, all with the same layout and steps
    int threads;     ///< for each ring
    int tile;        ///< which of the ring's tiles, or whole_ring
};

inline constexpr int whole_ring = -1;

}  // namespace rondo::cuda
