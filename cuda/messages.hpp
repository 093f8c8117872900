// What crosses the bus in a round, besides the schedule and the cars of new rings.
#pragma once

#include "engine/ordered_ring.hpp"
#include "rondo/model/history.hpp"

namespace rondo::cuda {

/// Goes up for each ring that has new orders.
template <class Real>
struct Change {
    OrderedRing<Real> ring;
    Slot slot;
    model::Forget forget;
};

/// Goes up for each ring whose history is new, changes its step or must make room.
template <class Real>
struct HistoryMove {
    model::Column<Real> from, to;  ///< of the first car
    int columns;
    Slot slot;
    bool has_turned;  ///< its oldest row is that of its job, and not the first
};

/// Comes down for each ring that has news, followed by its fronts, its samples if any, and then the
/// next.
struct PackedReport {
    model::Observation observation;
    Slot slot;
    bool has_samples;

    [[nodiscard]] static RONDO_SHARED constexpr unsigned bytes_with(int fronts, bool has_samples) {
        return static_cast<unsigned>(sizeof(PackedReport) + fronts * sizeof(model::Front) +
                                     (has_samples ? sizeof(model::Samples) : 0));
    }
};

}  // namespace rondo::cuda
