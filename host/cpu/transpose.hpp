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

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
/// The same with half of the loads, and three quarters of the shuffles.
template <int Length>
RONDO_SHARED void load_columns(const double* const* rows, Lanes<double> (&columns)[Length]) {
    using Tag = Lanes<double>::Tag;
    const hn::Half<Tag> half;
#pragma GCC unroll 8
    for (int c = 0; c < Length; c += 4) {
        const auto two_rows = [&](int first) RONDO_INLINED {
            return Combine(Tag(), hn::LoadU(half, rows[first + 2] + c),
                           hn::LoadU(half, rows[first] + c));
        };
        const auto deal = [&](int column, hn::Vec<Tag> low, hn::Vec<Tag> high) RONDO_INLINED {
            constexpr int even_blocks = 0x88, odd_blocks = 0xDD;
            columns[column].raw.raw = _mm512_shuffle_f64x2(low.raw, high.raw, even_blocks);
            columns[column + 2].raw.raw = _mm512_shuffle_f64x2(low.raw, high.raw, odd_blocks);
        };
        const auto p = two_rows(0), q = two_rows(1), r = two_rows(4), s = two_rows(5);
        deal(c, InterleaveLower(Tag(), p, q), InterleaveLower(Tag(), r, s));
        deal(c + 1, InterleaveUpper(Tag(), p, q), InterleaveUpper(Tag(), r, s));
    }
}
#endif

/// Where each lane's row begins, in a table whose rows have this length.
template <int Length, class Real>
RONDO_SHARED void store_offsets(typename Lanes<Real>::Integers rows,
                                typename Lanes<Real>::Index* offsets) {
    static_assert((Length & (Length - 1)) == 0);
    hn::StoreU(hn::ShiftLeft<__builtin_ctz(Length)>(rows), typename Lanes<Real>::IndexTag(),
               offsets);
}

template <class Real, int Length>
RONDO_SHARED void load_rows_at(const Real* table, const typename Lanes<Real>::Index* offsets,
                               Lanes<Real> (&columns)[Length]) {
    const Real* rows[Lanes<Real>::width];
#pragma GCC unroll 16
    for (int lane = 0; lane < Lanes<Real>::width; ++lane) {
        rows[lane] = table + offsets[lane];
    }
    load_columns(rows, columns);
}

/// As for single numbers.
template <class Real, int Length>
RONDO_SHARED void load_row(const Real* table, typename Lanes<Real>::Integers rows,
                           Lanes<Real> (&columns)[Length]) {
    typename Lanes<Real>::Index offsets[Lanes<Real>::width];
    store_offsets<Length, Real>(rows, offsets);
    load_rows_at(table, offsets, columns);
}

}  // namespace rondo::cpu::HWY_NAMESPACE
