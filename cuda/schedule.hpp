// Groups a round's rings into tasks and launches.
#pragma once

#include <span>
#include <vector>

#include "cuda/launch.hpp"

namespace rondo::cuda {

struct RingShape {
    int kind;
    Layout layout;
    int steps;
    int cars;

    auto operator<=>(const RingShape&) const = default;
};

struct Schedule {
    std::vector<Task> tasks;
    std::vector<Launch> launches;
};

/// The shapes are sorted; tasks and launches refer to rings by their place among them.
Schedule schedule_round(std::span<const RingShape> shapes);

}  // namespace rondo::cuda
