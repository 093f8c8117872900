// The memory of one engine, and how much of it to take.
#pragma once

#include <algorithm>

#include "backend/engine.hpp"
#include "cuda/compact.hpp"
#include "cuda/layout.hpp"

namespace rondo::cuda {

template <class Real>
struct BatchMemory {
    Capacity capacity{};
    DeviceArray<model::Car<Real>> cars, spare_cars;
    DeviceArray<model::Car<Real>> cars_before;  ///< an exact round
    PinnedArray<model::Car<Real>> staged_cars;
    Mirrored<DeviceRing<Real>> rings;
    Mirrored<Task> tasks;
    Mirrored<Extent> extents;
    Mirrored<model::Observation> observations;
    DeviceArray<model::ProbeLog<Real>> logs;

    BatchMemory() = default;
    explicit BatchMemory(Capacity size)
        : capacity(size),
          cars(size.cars),
          spare_cars(size.cars),
          cars_before(size.cars),
          staged_cars(size.cars),
          rings(size.rings),
          tasks(size.rings + size.cars / tile_cars),
          extents(size.rings),
          observations(size.rings),
          logs(size.rings) {}

    /// As much of `wanted` as fits in this share of the free memory, and less again for as long as
    /// allocation fails.
    static BatchMemory fitting(Capacity wanted, double share) {
        std::size_t free = 0;
        std::size_t total = 0;
        RONDO_CUDA(cudaMemGetInfo(&free, &total));
        constexpr std::size_t ring_bytes = sizeof(DeviceRing<Real>) + sizeof(Task) +
                                           sizeof(Extent) + sizeof(model::Observation) +
                                           sizeof(model::ProbeLog<Real>);
        for (Capacity size = wanted;; size = {(size.rings + 1) / 2, (size.cars + 1) / 2}) {
            const std::size_t bytes =
                size.rings * ring_bytes + 3 * size.cars * sizeof(model::Car<Real>);
            const bool smallest = size.rings == 1;
            if (!smallest && static_cast<double>(bytes) > share * static_cast<double>(free)) {
                continue;
            }
            try {
                return BatchMemory(size);
            } catch (const OutOfMemory&) {
                if (smallest) {
                    throw;
                }
            }
        }
    }
};

}  // namespace rondo::cuda
