#include "cuda/schedule.hpp"

#include <algorithm>

namespace rondo::cuda {

Schedule schedule_round(std::span<const RingShape> shapes) {
    Schedule schedule;
    auto& tasks = schedule.tasks;
    for (int i = 0; i < std::ssize(shapes); ++i) {
        const auto& [kind, layout, steps, cars] = shapes[i];
        const int block_threads =
            layout.path == Path::warp ? 0 : ceil_div(layout.threads, warp_size) * warp_size;
        const Launch* open = i == 0 ? nullptr : &schedule.launches.back();
        if (open == nullptr || open->kind != kind || open->path != layout.path ||
            open->run != layout.run || open->block_threads != block_threads) {
            schedule.launches.push_back({kind, layout.path, layout.run, block_threads, 0,
                                         static_cast<int>(tasks.size()), 0, i, 0});
        }
        Launch& launch = schedule.launches.back();
        if (layout.path == Path::tiles) {
            for (int tile = 0; tile < ceil_div(cars, tile_cars); ++tile) {
                tasks.push_back({i, 1, layout.threads, tile});
            }
        } else if (layout.path == Path::warp && launch.ring_count > 0 &&
                   shapes[i - 1].layout == layout && shapes[i - 1].steps == steps &&
                   (tasks.back().ring_count + 1) * layout.threads <= warp_size) {
            ++tasks.back().ring_count;
        } else {
            tasks.push_back({i, 1, layout.threads, whole_ring});
        }
        launch.steps = std::max(launch.steps, steps);
        launch.task_count = static_cast<int>(tasks.size()) - launch.first_task;
        ++launch.ring_count;
    }
    return schedule;
}

}  // namespace rondo::cuda
