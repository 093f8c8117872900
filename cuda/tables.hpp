// The tables of OV functions on one device. An allocation stalls every stream of the device, so its
// engines share them, and a new table takes the place of one that no ring needs any more.
#pragma once

#include <algorithm>
#include <deque>
#include <map>
#include <mutex>

#include "cuda/resources.hpp"
#include "ov/function.hpp"

namespace rondo::cuda {

template <class Real>
class DeviceTables {
public:
    /// They last as long as any engine of the device holds them.
    static std::shared_ptr<DeviceTables> of(int device) {
        static std::mutex mutex;
        static std::map<int, std::weak_ptr<DeviceTables>> by_device;
        const std::scoped_lock lock(mutex);
        std::shared_ptr<DeviceTables> tables = by_device[device].lock();
        if (!tables) {
            by_device[device] = tables = std::make_shared<DeviceTables>();
        }
        return tables;
    }

    /// The device must be current.
    const Real* rows(const Ov& ov, const Stream& stream) {
        const std::scoped_lock lock(mutex_);
        if (!tables_.contains(ov)) {
            const std::span<const Real> table = ov->table<Real>();
            Room room = room_for(table.size());
            std::ranges::copy(table, room.rows.host.data());
            stream.upload(room.rows, table.size());
            stream.wait();
            in_turn_.push_back(tables_.emplace(ov, std::move(room)).first);
        }
        return tables_.at(ov).rows.device.begin().address;
    }

private:
    struct Room {
        Mirrored<Real> rows;
        std::size_t size;
    };
    using Tables = std::map<Ov, Room>;

    /// Looking at two tables for each new one keeps the idle ones fewer than those in use.
    Room room_for(std::size_t size) {
        for (int look = 0; look < 2 && !in_turn_.empty(); ++look) {
            const auto table = in_turn_.front();
            in_turn_.pop_front();
            if (table->first.use_count() > 1) {
                in_turn_.push_back(table);
            } else if (Room room = std::move(tables_.extract(table).mapped()); room.size >= size) {
                return room;
            }
        }
        return {Mirrored<Real>(size), size};
    }

    std::mutex mutex_;
    Tables tables_;
    std::deque<typename Tables::iterator> in_turn_;
};

}  // namespace rondo::cuda
