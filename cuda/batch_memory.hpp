// The memory of one engine, and how much of it to take.
#pragma once

#include <algorithm>

#include "cuda/compact.hpp"
#include "cuda/launch.hpp"

namespace rondo::cuda {

template <class Real>
struct BatchMemory {
    static constexpr std::size_t most_news = PackedReport::bytes_with(model::max_fronts, true);

    Capacity capacity{};
    /// New rings' cars go after the last. The room beyond the capacity lets many rings finish
    /// before the gaps that they leave must be closed.
    std::size_t car_room = 0;
    DeviceArray<model::Car<Real>> cars, spare_cars;
    DeviceArray<model::Car<Real>> cars_before;  ///< an exact round
    PinnedArray<model::Car<Real>> staged_cars;
    PinnedArray<model::Notes> staged_notes;
    Mirrored<Change<Real>> changes;
    Mirrored<Place> places;
    Mirrored<Task> tasks;
    Mirrored<Extent> extents;
    Mirrored<char> news;
    Mirrored<unsigned> news_bytes;
    DeviceArray<OrderedRing<Real>> rings;
    DeviceArray<model::ProbeLog<Real>> logs;
    DeviceArray<model::Census> censuses;
    DeviceArray<model::Notes> notes;
    DeviceArray<model::Pair<Real>*> histories, records;  ///< where each is; a Histories owns them

    BatchMemory() = default;
    explicit BatchMemory(Capacity size)
        : capacity(size),
          car_room(room_for(size.cars)),
          cars(car_room),
          spare_cars(car_room),
          cars_before(car_room),
          staged_cars(size.cars),
          staged_notes(1),
          changes(size.rings),
          places(size.rings),
          tasks(size.rings + size.cars / tile_cars),
          extents(size.rings),
          news(size.rings * most_news),
          news_bytes(1),
          rings(size.rings),
          logs(size.rings),
          censuses(size.rings),
          notes(size.rings),
          histories(size.rings),
          records(size.rings) {}

    static std::size_t room_for(std::size_t cars) { return cars + cars / 2; }

    [[nodiscard]] RoundMemory<Real> on_device() const {
        return {tasks.device.address(),
                places.device.address(),
                cars.address(),
                spare_cars.address(),
                cars_before.address(),
                rings.address(),
                logs.address(),
                censuses.address(),
                notes.address(),
                histories.address(),
                records.address(),
                news.device.address(),
                news_bytes.device.address()};
    }

    /// Kernels leave the padding of these structures unwritten, and it is copied with the rest.
    void clear_what_comes_down(const Stream& stream) const {
        stream.clear(news.device.begin(), capacity.rings * most_news);
        stream.clear(notes.begin(), capacity.rings);
        stream.clear(rings.begin(), capacity.rings);  // new orders keep a part of the old
        stream.wait();
    }

    /// As much of `wanted` as fits in this share of the free memory, and less again for as long as
    /// allocation fails. Each car will need `history_bytes` more, which are not taken yet.
    static BatchMemory fitting(Capacity wanted, double share, std::size_t history_bytes) {
        std::size_t free = 0;
        std::size_t total = 0;
        RONDO_CUDA(cudaMemGetInfo(&free, &total));
        constexpr std::size_t ring_bytes = sizeof(Change<Real>) + sizeof(Place) + sizeof(Task) +
                                           sizeof(Extent) + most_news + sizeof(OrderedRing<Real>) +
                                           sizeof(model::ProbeLog<Real>) + sizeof(model::Census) +
                                           sizeof(model::Notes) + 2 * sizeof(void*);
        for (Capacity size = wanted;; size = {(size.rings + 1) / 2, (size.cars + 1) / 2}) {
            const std::size_t bytes = size.rings * ring_bytes +
                                      3 * room_for(size.cars) * sizeof(model::Car<Real>) +
                                      size.cars * history_bytes;
            const bool smallest = size.rings == 1 && size.cars <= 2;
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
