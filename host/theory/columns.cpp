#include "theory/columns.hpp"

#include "law/stability.hpp"
#include "support/memo.hpp"
#include "theory/master_curve.hpp"

namespace rondo::theory {

void ColumnValues::fill(RingResult& result) const {
    result.T_rondo = prediction.T;
    result.v_B_rondo = prediction.v_B;
    result.h_C = prediction.h_C;
    result.v_C = prediction.v_C;
    result.h_F = prediction.h_F;
    result.v_F = prediction.v_F;
}

ColumnValues solve_columns(const Law& law) try {
    // Half of a diagram may be above the critical a, and an exception for each would be dear.
    if (law.ov().slopes().low >= 0 && fading(law) >= 1) {
        return {{}, NoPrediction::Reason::no_jam};
    }
    const std::optional<Prediction> known =
        law.is_plain() ? from_master_curve(law.ov(), law.a()) : std::nullopt;
    return {known ? *known : asymptotic(law), std::nullopt};
} catch (const NoPrediction& none) {
    return {{}, none.reason()};
}

ColumnValues Columns::shared_values(std::uint64_t key, const RingSetup& ring) {
    // A key's rings are dealt one after another, but the last of them may end much later.
    constexpr std::size_t most_entries = 20'000;
    std::shared_ptr<Entry> entry;
    {
        const std::scoped_lock lock(mutex_);
        auto& slot = entries_[key];
        if (!slot) {
            slot = std::make_shared<Entry>();
            keys_.push_back(key);
        }
        entry = slot;
        if (keys_.size() > most_entries) {
            entries_.erase(keys_.front());
            keys_.pop_front();
        }
    }
    const std::scoped_lock lock(entry->solving);
    if (!entry->values) {
        entry->values = solve_columns(ring.law());
    }
    return *entry->values;
}

std::optional<NoPrediction::Reason> Columns::fill(std::uint64_t index, const RingSetup& ring,
                                                  RingResult& result) {
    thread_local Memo<Law::Key, ColumnValues> memo;
    const ColumnValues& values = memo.get(ring.law().key(), [&] {
        return grid_.rings_per_a() == 1 ? solve_columns(ring.law())
                                        : shared_values(index / grid_.rings_per_a(), ring);
    });
    values.fill(result);
    return values.gap;
}

}  // namespace rondo::theory
