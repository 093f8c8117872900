#include "theory/columns.hpp"

#include "ov/stability.hpp"
#include "theory/theory.hpp"

namespace rondo::theory {

void ColumnValues::fill(RingResult& result) const {
    result.T_rondo = prediction.T;
    result.v_B_rondo = prediction.v_B;
    result.h_C = prediction.h_C;
    result.v_C = prediction.v_C;
    result.h_F = prediction.h_F;
    result.v_F = prediction.v_F;
}

ColumnValues solve_columns(const OvFunction& ov, double a) try {
    // Half of a diagram may be above the critical a, and an exception for each would be dear.
    if (ov.slopes().low >= 0 && a >= critical_sensitivity(ov)) {
        return {{}, NoPrediction::Reason::no_jam};
    }
    return {asymptotic(ov, a), std::nullopt};
} catch (const NoPrediction& none) {
    return {{}, none.reason()};
}

ColumnValues Columns::solve(const RingSetup& ring) {
    // With fewer, solving each is about as quick as solving the master curve's points.
    constexpr std::uint64_t many_predictions = 64;
    const bool interpolates = grid_.size() / grid_.rings_per_a() > many_predictions;
    if (auto p = interpolates ? master_curves_.predict(*ring.ov, ring.a) : std::nullopt) {
        return {*p, std::nullopt};
    }
    return solve_columns(*ring.ov, ring.a);
}

std::optional<NoPrediction::Reason> Columns::fill(std::uint64_t index, const RingSetup& ring,
                                                  RingResult& result) {
    const std::uint64_t key = index / grid_.rings_per_a();
    std::shared_ptr<Entry> entry;
    {
        // A shard or a resumed run never sees all of a key's rings, hence the cap.
        constexpr std::size_t most_entries = 20'000;
        const std::scoped_lock lock(mutex_);
        auto& slot = entries_[key];
        entry = slot = slot ? slot : std::make_shared<Entry>();
        if (++entry->uses == grid_.rings_per_a()) {
            entries_.erase(key);
        } else if (entries_.size() > most_entries) {
            entries_.erase(entries_.begin());
        }
    }
    if (const std::scoped_lock lock(entry->solving); !entry->values) {
        entry->values = solve(ring);
    }
    entry->values->fill(result);
    return entry->values->gap;
}

}  // namespace rondo::theory
