// Loads a row of a table for each lane. Where a processor's gathers are fast they still take
// several times as long as this. Only for sources that are compiled for each instruction set.
#pragma once

#include "cpu/lanes.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// The lanes in 128 bits, within which shuffles are cheap.
template <class Tag>
inline constexpr int block_lanes = 16 / sizeof(hn::TFromD<Tag>);

/// Each block comes from the row of its own first lane, at this column.
template <class Tag>
RONDO_SHARED hn::Vec<Tag> load_blocks(const hn::TFromD<Tag>* const* rows, int column) {
    if constexpr (hn::MaxLanes(Tag()) <= block_lanes<Tag>) {
        return hn::LoadU(Tag(), rows[0] + column);
    } else {
        using Half = hn::Half<Tag>;
        return Combine(Tag(), load_blocks<Half>(rows + hn::MaxLanes(Half()), column),
                       load_blocks<Half>(rows, column));
    }
}

/// Lane i of columns[c] becomes rows[i][c].
template <class Real, int Length>
RONDO_SHARED void load_columns(const Real* const* rows, Lanes<Real> (&columns)[Length]) {
    using Tag = typename Lanes<Real>::Tag;
    constexpr int stride = HWY_MIN(block_lanes<Tag>, static_cast<int>(hn::MaxLanes(Tag())));
#pragma GCC unroll 8
    for (int c = 0; c < Length; c += stride) {
        const auto p = load_blocks<Tag>(rows, c);
        if constexpr (stride == 1) {
            columns[c].raw = p;
        } else if constexpr (stride == 2) {
            const auto q = load_blocks<Tag>(rows + 1, c);
            columns[c].raw = InterleaveLower(Tag(), p, q);
            columns[c + 1].raw = InterleaveUpper(Tag(), p, q);
        } else {
            const auto q = load_blocks<Tag>(rows + 1, c);
            const auto r = load_blocks<Tag>(rows + 2, c);
            const auto s = load_blocks<Tag>(rows + 3, c);
            const hn::Vec<Tag> even[]{InterleaveLower(Tag(), p, r), InterleaveUpper(Tag(), p, r)};
            const hn::Vec<Tag> odd[]{InterleaveLower(Tag(), q, s), InterleaveUpper(Tag(), q, s)};
            columns[c].raw = InterleaveLower(Tag(), even[0], odd[0]);
            columns[c + 1].raw = InterleaveUpper(Tag(), even[0], odd[0]);
            columns[c + 2].raw = InterleaveLower(Tag(), even[1], odd[1]);
            columns[c + 3].raw = InterleaveUpper(Tag(), even[1], odd[1]);
        }
    }
}

}  // namespace rondo::cpu::HWY_NAMESPACE
