// What crosses the bus in a round, besides the schedule and the cars of new rings.
#pragma once

#include "backend/engine.hpp"

namespace rondo::cuda {

/// Goes up for each ring that has new orders.
template <class Real>
struct Change {
    OrderedRing<Real> ring;
    Slot slot;
    model::Forget forget;
};

/// Comes down for each ring that has news, followed by its fronts and then the next.
struct Bulletin {
    model::Observation observation;
    Slot slot;

    [[nodiscard]] static RONDO_SHARED constexpr unsigned bytes_with(int fronts) {
        return static_cast<unsigned>(sizeof(Bulletin) + fronts * sizeof(model::Front));
    }
};

}  // namespace rondo::cuda
