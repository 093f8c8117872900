// An engine's rings by slot. A ring stays where it is until it is dropped.
#pragma once

#include <deque>

#include "engine/engine.hpp"

namespace rondo {

template <class Ring>
class Slots {
public:
    /// Its Ring is as the last one there left it.
    Slot take() {
        if (free_.empty()) {
            rings_.emplace_back();
            return static_cast<Slot>(rings_.size() - 1);
        }
        const Slot slot = free_.back();
        free_.pop_back();
        return slot;
    }

    void give_back(Slot slot) { free_.push_back(slot); }

    Ring& operator[](Slot slot) { return rings_[slot]; }
    [[nodiscard]] std::size_t taken() const { return rings_.size() - free_.size(); }

private:
    std::deque<Ring> rings_;
    std::vector<Slot> free_;
};

}  // namespace rondo
