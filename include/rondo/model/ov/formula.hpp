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

    /// The last three are an x in the first cell and in the last, and the number of cells below 0.
    enum : std::uint8_t { scale, shift, first_x, last_x, cells_below };
    static constexpr int most_breaks = 4 * row_length;
    static constexpr int degree = row_length - 2;

    template <class R>
    static RONDO_SHARED R argument(const Coefficients<R>& ov, R h) {
        return mul_add(h, ov.c[scale], ov.c[shift]);
    }

    template <class R>
    static RONDO_SHARED Row<R> cell_at(const Coefficients<R>& ov, R x) {
        const R zero = constant<R>(0);
        const R one = constant<R>(1);
        const R inside = clamp(x, ov.c[first_x], ov.c[last_x]);
        const R steps = octave_steps(magnitude(inside) + one, ov.fineness);
        R cell = ov.c[cells_below] + select(inside > zero, steps, constant<R>(-1) - steps);
        for (int i = 0; i < ov.table_rows; ++i) {
            cell = cell + select(x > R(ov.table[i]), one, zero);
        }
        return gather_row(ov.table + most_breaks, cell);
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        static_assert(degree == 6);
        const R x = argument(ov, h);
        const Row<R> cell = cell_at(ov, x);
        const R* term = cell.at + 1;
        const R t = x - cell.at[0];
        // Even and odd terms side by side, which halves the wait.
        const R s = t * t;
        const R even = mul_add(mul_add(term[6], s, term[4]), s, term[2]);
        const R odd = mul_add(mul_add(term[5], s, term[3]), s, term[1]);
        return mul_add(mul_add(even, t, odd), t, term[0]);
    }
};

}  // namespace rondo::model
