// The tables of OV functions on one device. An allocation stalls every stream of the device, so its
// engines share them, and a new table takes the place of one that no ring needs any more.
#pragma once

#include <algorithm>
#include <bit>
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

    /// The device must be current. Only threads that need the same table wait for each other.
    const Real* rows(const Ov& ov, const Stream& stream) {
        const std::span<const Real> table = ov->table<Real>();
        Entry& entry = entry_for(ov, table.size());
        const std::scoped_lock lock(entry.filling);
        if (!entry.is_filled) {
            if (entry.room.size < table.size()) {
                // Rounded up, since the tables of a formula's variants differ a little in size.
                const std::size_t size = std::bit_ceil(table.size());
                entry.room = {Mirrored<Real>(size), size};
            }
            std::ranges::copy(table, entry.room.rows.host.data());
            stream.upload(entry.room.rows, table.size());
            stream.wait();
            entry.is_filled = true;
        }
        return entry.room.rows.device.begin().address;
    }

private:
    struct Room {
        Mirrored<Real> rows;
        std::size_t size = 0;
    };
    struct Entry {
        std::mutex filling;
        Room room;
        bool is_filled = false;
    };
    using Tables = std::map<Ov, Entry>;

    Entry& entry_for(const Ov& ov, std::size_t size) {
        std::vector<Room> too_small;  // freed once the lock is off
        const std::scoped_lock lock(mutex_);
        const auto [own, is_new] = tables_.try_emplace(ov);
        if (!is_new) {
            return own->second;
        }
        // Looking at two tables for each new one keeps the idle ones fewer than those in use.
        for (int look = 0; look < 2 && !in_turn_.empty() && own->second.room.size == 0; ++look) {
            const auto table = in_turn_.front();
            in_turn_.pop_front();
            if (table->first.use_count() > 1) {
                in_turn_.push_back(table);
            } else {
                Room room = std::move(tables_.extract(table).mapped().room);
                (room.size >= size ? own->second.room : too_small.emplace_back()) = std::move(room);
            }
        }
        in_turn_.push_back(own);
        return own->second;
    }

    std::mutex mutex_;
    Tables tables_;
    std::deque<typename Tables::iterator> in_turn_;
};

}  // namespace rondo::cuda
