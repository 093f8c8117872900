// Keeps an engine's rings sorted by shape, and groups them into a round's tasks and launches.
#pragma once

#include <map>
#include <vector>

#include "cuda/launch.hpp"

namespace rondo::cuda {

struct RingShape {
    int method, steps, cars;

    auto operator<=>(const RingShape&) const = default;
};

struct Schedule {
    std::vector<Launch> launches;
    std::size_t task_count = 0, ring_count = 0;
};

class RingsByShape {
public:
    void add(RingShape shape, Place place);
    /// Returns the place that it had.
    Place remove(RingShape shape, Slot slot);
    [[nodiscard]] Place place_of(RingShape shape, Slot slot) const;

    /// Calls visit(shape, place) for each ring. It may move the ring's cars.
    template <class Visit>
    void for_each(const Visit& visit) {
        for (auto& [shape, places] : by_shape_) {
            for (Place& place : places) {
                visit(shape, place);
            }
        }
    }

    /// Writes the lists that the launches refer to.
    Schedule schedule(bool spread, Place* places, Task* tasks) const;

private:
    std::map<RingShape, std::vector<Place>> by_shape_;
    std::vector<std::size_t> positions_;  ///< by slot, among those of its shape
};

}  // namespace rondo::cuda
