#pragma once

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// V from a user's text, as the piecewise polynomial that host/formula/ has fitted to it.
///
/// Its argument is x = c[scale] h + c[shift]. On either side of x = 0, each octave of 1 + |x| is
/// cut into 2^fineness **cells**, so a cell is found from the bits of a number, and a few hundred
/// reach to any headway. A **break**, such as a corner of V, cuts its cell in two. The table holds
/// the breaks, and then a row for each cell: its origin in x, and its terms from the constant up.
struct Formula {
    static constexpr const char* name = "formula";
    /// At worst. Each function has its own, and its own parameters.
    static constexpr Smoothness smoothness = Smoothness::corners;
    static constexpr std::array<Parameter, 0> parameters{};

    /// The last two are an x in the first cell and in the last.
    enum : std::uint8_t { scale, shift, first_x, last_x };
    static constexpr int row_length = 8;
    static constexpr int most_breaks = 4 * row_length;
    static constexpr int degree = row_length - 2;

    template <class R>
    static RONDO_SHARED R argument(const Coefficients<R>& ov, R h) {
        return mul_add(h, ov.c[scale], ov.c[shift]);
    }

    /// Its row, counted from cells().
    template <class R>
    static RONDO_SHARED auto cell_at(const Coefficients<R>& ov, R x) {
        auto cell = octave_step(clamp(x, ov.c[first_x], ov.c[last_x]), ov.fineness);
        for (int i = 0; i < ov.table_rows; ++i) {
            cell = one_more_if(x > R(ov.table[i]), cell);
        }
        return cell;
    }

    template <class R>
    static RONDO_SHARED const Scalar<R>* cells(const Coefficients<R>& ov) {
        return ov.table + most_breaks + row_length * ov.cells_below;
    }

    /// Only for single numbers. A vector's lanes load their rows in a pass of their own.
    template <class R>
    static RONDO_SHARED const R* row_at(const Coefficients<R>& ov, R x) {
        return cells(ov) + row_length * cell_at(ov, x);
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        const R x = argument(ov, h);
        return value(row_at(ov, x), x);
    }

    template <class R>
    static RONDO_SHARED R value(const R* row, R x) {
        static_assert(degree == 6);
        const R* term = row + 1;
        const R t = x - row[0];
        // In pairs of terms, which halves the wait.
        const R s = t * t;
        const R high = mul_add(term[6], s, mul_add(term[5], t, term[4]));
        const R low = mul_add(mul_add(term[3], t, term[2]), s, mul_add(term[1], t, term[0]));
        return mul_add(high, s * s, low);
    }
};

}  // namespace rondo::model
