// The quick way to a table's V or a formula's. The headways where cars usually are are cut into
// equal **bins**, so one multiplication finds a car's, and each has four numbers that give V there.
// A bin for which four will not do gives NaN, and V is then searched for in the kind's own table,
// which follows the bins.
#pragma once

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// Bin i is centred on the headway (first + i) / scale. The first and the last go on for ever.
struct Bins {
    static constexpr int length = 4;
    enum : std::uint8_t { scale, shift, last };
    /// A sum with this has no fraction left, and counts in its low bits.
    template <class R>
    static constexpr double whole = is_single<R> ? 0x1.8p23 : 0x1.8p52;

    /// All three numbers must be exact in float32.
    template <class Real>
    static Coefficients<Real> coefficients(double scale, double first, int count) {
        return {{static_cast<Real>(scale), static_cast<Real>(whole<Real> - first),
                 static_cast<Real>(whole<Real> + count - 1)},
                nullptr,
                count};
    }
};

template <class Kind>
concept HasBins = requires(const double* bin) {
    Kind::in_bin(bin, 0.0);
};

/// Gives the number of a headway's bin, and the argument that the kind reads it at.
template <HasBins Kind, class R>
RONDO_SHARED auto find_bin(const Coefficients<R>& ov, R h, R& argument) {
    const R first = constant<R>(Bins::whole<R>);
    const R own = clamp(mul_add(h, ov.c[Bins::scale], ov.c[Bins::shift]), first, ov.c[Bins::last]);
    // The place runs from -1/2 to 1/2, but in the first bin and the last.
    argument = Kind::reads_place ? mul_add(h, ov.c[Bins::scale], ov.c[Bins::shift] - own) : h;
    return units_apart(own, first);
}

/// Out of the steps' way. It is static, so that each instruction set keeps its own copy.
template <class Kind, class R>
static RONDO_CALLED R searched_speed(const Scalar<R>* table, R h) {
    return Kind::search(table, h);
}

/// `speed` is what its bin gave.
template <HasBins Kind, class R>
RONDO_SHARED R completed_speed(const Coefficients<R>& ov, R h, R speed) {
    // NOLINTNEXTLINE(misc-redundant-expression): it tests for NaN
    if (const auto is_missing = speed != speed; __builtin_expect(any(is_missing), 0)) {
        speed =
            select(is_missing, searched_speed<Kind>(ov.table + Bins::length * ov.bins, h), speed);
    }
    return speed;
}

template <HasBins Kind, class R>
RONDO_SHARED R speed_in_bin(const Coefficients<R>& ov, R h) {
    R argument, bin[Bins::length];
    load_row(ov.table, find_bin<Kind>(ov, h, argument), bin);
    return Kind::in_bin(bin, argument);
}

template <HasBins Kind, class R>
RONDO_SHARED R binned_speed(const Coefficients<R>& ov, R h) {
    return completed_speed<Kind>(ov, h, speed_in_bin<Kind>(ov, h));
}

}  // namespace rondo::model
