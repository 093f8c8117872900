#include "theory/columns.hpp"

#include "theory/theory.hpp"

namespace rondo::theory {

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
    if (const std::scoped_lock lock(entry->solving); !entry->solved) {
        try {
            entry->prediction = asymptotic(*ring.ov, ring.a);
        } catch (const NoPrediction& none) {
            entry->gap = none.reason();
        }
        entry->solved = true;
    }
    const Prediction& p = entry->prediction;
    result.T_rondo = p.T;
    result.v_B_rondo = p.v_B;
    result.h_C = p.h_C;
    result.v_C = p.v_C;
    result.h_F = p.h_F;
    result.v_F = p.v_F;
    return entry->gap;
}

}  // namespace rondo::theory
