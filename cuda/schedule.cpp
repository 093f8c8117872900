#include "cuda/schedule.hpp"

#include <algorithm>

namespace rondo::cuda {
namespace {

/// Rings of one shape.
struct Group {
    RingShape shape;
    Layout layout;
    const std::vector<Place>* places;

    [[nodiscard]] int block_threads() const {
        return layout.path == Path::warp ? 0 : ceil_div(layout.threads, warp_size) * warp_size;
    }
    [[nodiscard]] auto kernel() const {
        return std::tuple(shape.method, layout.path, layout.run, block_threads());
    }
    /// Rings that agree in this may share a warp.
    [[nodiscard]] auto company() const { return std::tuple(kernel(), layout.threads, shape.steps); }
};

/// Returns the end of the tasks. `joins` says that the last one so far may take more rings.
Task* add_tasks(const Group& group, int first_ring, bool joins, Task* tasks) {
    const Layout& layout = group.layout;
    const int end = first_ring + static_cast<int>(group.places->size());
    for (int ring = first_ring; ring < end; ++ring, joins = true) {
        if (layout.path == Path::tiles) {
            for (int tile = 0; tile < ceil_div(group.shape.cars, tile_cars); ++tile) {
                *tasks++ = {ring, 1, layout.threads, tile};
            }
        } else if (layout.path == Path::warp && joins &&
                   (tasks[-1].ring_count + 1) * layout.threads <= warp_size) {
            ++tasks[-1].ring_count;
        } else {
            *tasks++ = {ring, 1, layout.threads, whole_ring};
        }
    }
    return tasks;
}

}  // namespace

void RingsByShape::add(RingShape shape, Place place) {
    std::vector<Place>& places = by_shape_[shape];
    positions_.resize(std::max<std::size_t>(positions_.size(), place.slot + 1));
    positions_[place.slot] = places.size();
    places.push_back(place);
}

Place RingsByShape::remove(RingShape shape, Slot slot) {
    const auto found = by_shape_.find(shape);
    std::vector<Place>& places = found->second;
    const std::size_t position = positions_[slot];
    const Place place = places[position];
    places[position] = places.back();
    positions_[places.back().slot] = position;
    places.pop_back();
    if (places.empty()) {
        by_shape_.erase(found);
    }
    return place;
}

Place RingsByShape::place_of(RingShape shape, Slot slot) const {
    return by_shape_.at(shape)[positions_[slot]];
}

Schedule RingsByShape::schedule(bool spread, Place* places, Task* tasks) const {
    std::vector<Group> groups;
    groups.reserve(by_shape_.size());
    for (const auto& [shape, of_shape] : by_shape_) {
        groups.push_back({shape,
                          layout_for(shape.cars, spread, shape.method >= model::method::staged),
                          &of_shape});
    }
    std::ranges::sort(groups, {}, &Group::company);
    Schedule schedule;
    const Group* last = nullptr;
    for (const Group& group : groups) {
        const auto first_ring = static_cast<int>(schedule.ring_count);
        if (last == nullptr || last->kernel() != group.kernel()) {
            schedule.launches.push_back({group.shape.method, group.layout.path, group.layout.run,
                                         group.block_threads(), 0,
                                         static_cast<int>(schedule.task_count), 0, first_ring, 0});
        }
        const bool joins = last != nullptr && last->company() == group.company();
        schedule.task_count = static_cast<std::size_t>(
            add_tasks(group, first_ring, joins, tasks + schedule.task_count) - tasks);
        std::ranges::copy(*group.places, places + first_ring);
        schedule.ring_count += group.places->size();

        Launch& launch = schedule.launches.back();
        launch.steps = std::max(launch.steps, group.shape.steps);
        launch.task_count = static_cast<int>(schedule.task_count) - launch.first_task;
        launch.ring_count = static_cast<int>(schedule.ring_count) - launch.first_ring;
        last = &group;
    }
    return schedule;
}

}  // namespace rondo::cuda
