// The histories of one engine's rings, for drivers with a delay. Their size follows the time step,
// so they have a pool of their own that grows as needed. A new or resampled history goes after the
// last; when there is no more room, all move to a second pool, without the gaps.
//
// The records of noisy or unlike drivers are kept likewise, each ring's as a history of one row.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "cuda/launch.hpp"

namespace rondo::cuda {

template <class Real>
class Histories {
public:
    using Pair = model::Pair<Real>;

    /// At most: in both pools and the staging area, each of which takes twice what it needs.
    static std::size_t bytes_for_car(double rows) {
        return static_cast<std::size_t>(3 * 2 * std::ceil(rows)) * sizeof(Pair);
    }

    /// Does nothing for an empty history. On the device its rows are `stride` apart.
    void add(Slot slot, int columns, int stride, const std::vector<Pair>& history) {
        if (!history.empty()) {
            const int depth = static_cast<int>(std::ssize(history) / columns) - 1;
            entries_[slot] = {columns, stride, depth, {nullptr, columns, depth}, arrivals_.size()};
            arrivals_.insert(arrivals_.end(), history.begin(), history.end());
            changed_.push_back(slot);
        }
    }

    void set_depth(Slot slot, int depth) {
        if (depth > 0 && std::exchange(entries_.at(slot).depth, depth) != depth) {
            changed_.push_back(slot);
        }
    }

    /// Before a download.
    void put_in_order(Slot slot) { changed_.push_back(slot); }

    void drop(Slot slot) { entries_.erase(slot); }

    /// Queues what has changed, and notes in `places` where each history then is. The stream must
    /// be waited for before the next call.
    void carry_out(const Launcher<Real>& launcher, Pair** places) {
        const Stream& stream = launcher.stream;
        if (changed_.empty()) {
            return;
        }
        const std::vector<Slot> moving = make_room(stream);
        staging_.reserve(arrivals_.size());
        moves_.reserve(moving.size());
        if (!arrivals_.empty()) {
            std::ranges::copy(arrivals_, staging_.array.host.data());
            stream.upload(staging_.array, arrivals_.size());
            arrivals_.clear();
        }
        for (std::size_t i = 0; const Slot slot : moving) {
            Entry& entry = entries_.at(slot);
            model::Column<Real> from = entry.column;
            const bool has_turned = from.rows != nullptr && from.depth > 0;
            if (from.rows == nullptr) {
                from.rows = (staging_.array.device.begin() + entry.arrival).address;
            }
            entry.column = {(pool_.array.begin() + used_).address, entry.stride, entry.depth};
            used_ += entry.size();
            moves_.array.host[i++] = {from, entry.column, entry.columns, slot, has_turned};
        }
        if (!moving.empty()) {
            stream.upload(moves_.array, moving.size());
            launcher.moves(moves_.array.device.begin(), static_cast<int>(moving.size()), places);
        }
    }

    /// All changes must have been carried out and waited for.
    [[nodiscard]] std::vector<model::Pair<double>> download(Slot slot, const Stream& stream) {
        const auto found = entries_.find(slot);
        if (found == entries_.end()) {
            return {};
        }
        const Entry& entry = found->second;
        staging_.reserve(entry.size());
        stream.download(staging_.array.host, {entry.column.rows}, entry.size());
        stream.wait();
        const auto columns = static_cast<std::size_t>(entry.columns);
        std::vector<model::Pair<double>> history(columns * (entry.depth + 1));
        for (int row = 0; row <= entry.depth; ++row) {
            convert<model::Pair, double, Real>(
                {&staging_.array.host[row * entry.column.stride], columns},
                &history[row * columns]);
        }
        return history;
    }

private:
    struct Entry {
        int columns, stride;         ///< without those of the halos, and with them
        int depth;                   ///< that it is to have
        model::Column<Real> column;  ///< as it is now; with no rows while it is among the arrivals
        std::size_t arrival;

        [[nodiscard]] std::size_t size() const {
            return static_cast<std::size_t>(stride) * (depth + 1);
        }
    };

    /// Growing loses the contents. It doubles if it can, since an allocation stalls every stream.
    template <class Array>
    struct Growing {
        Array array;
        std::size_t size = 0;

        void reserve(std::size_t wanted) {
            if (wanted > size) {
                *this = {};
                try {
                    *this = {Array(2 * wanted), 2 * wanted};
                } catch (const OutOfMemory&) {
                    *this = {Array(wanted), wanted};
                }
            }
        }
    };

    /// Returns the rings that are to move.
    std::vector<Slot> make_room(const Stream& stream) {
        std::vector<Slot> moving = std::exchange(changed_, {});
        std::ranges::sort(moving);
        moving.erase(std::unique(moving.begin(), moving.end()), moving.end());
        std::erase_if(moving, [this](Slot slot) { return !entries_.contains(slot); });
        std::size_t needed = 0;
        for (const Slot slot : moving) {
            needed += entries_.at(slot).size();
        }
        if (used_ + needed > pool_.size) {
            moving.clear();
            needed = used_ = 0;
            for (const auto& [slot, entry] : entries_) {
                moving.push_back(slot);
                needed += entry.size();
            }
            // A third to spare at least, or they would soon have to move again.
            if (spare_.size < needed + needed / 2) {
                spare_ = {};
                spare_.reserve(needed);
                stream.clear(spare_.array.begin(), spare_.size);  // spare columns come down too
            }
            std::swap(pool_, spare_);
        }
        return moving;
    }

    std::map<Slot, Entry> entries_;
    std::vector<Slot> changed_;
    std::vector<Pair> arrivals_;
    Growing<Mirrored<Pair>> staging_;
    Growing<Mirrored<HistoryMove<Real>>> moves_;
    Growing<DeviceArray<Pair>> pool_, spare_;
    std::size_t used_ = 0;
};

}  // namespace rondo::cuda
