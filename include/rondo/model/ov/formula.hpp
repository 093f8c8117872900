#pragma once

#include "rondo/model/ov/bins.hpp"

namespace rondo::model {

/// V from a user's text, as the piecewise polynomial that host/formula/ has fitted to it.
///
/// Its argument is x = scale h + shift. On either side of x = 0, each octave of 1 + |x| is
/// cut into 2^fineness **cells**, so a cell is found from the bits of a number, and a few hundred
/// reach to any headway. A **break**, such as a corner of V, cuts its cell in two. Its table holds
/// a head, the breaks, and then a row for each cell: its origin in x, and its terms from the
/// constant up. Each bin has a cubic that stands for these.
struct Formula {
    static constexpr const char* name = "formula";
    /// At worst. Each function has its own, and its own parameters.
    static constexpr Smoothness smoothness = Smoothness::corners;
    static constexpr std::array<Parameter, 0> parameters{};

    /// The head. `first_x` is in the first cell, and `last_x` in the last.
    enum : std::uint8_t { scale, shift, first_x, last_x, fineness, breaks, cells_below };
    static constexpr int row_length = 8;
    static constexpr int most_breaks = 4 * row_length;
    static constexpr int first_break = row_length, first_row = first_break + most_breaks;
    static constexpr int degree = row_length - 2;

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        return binned_speed<Formula>(ov, h);
    }

    static constexpr bool reads_place = true;
    template <class R>
    static RONDO_SHARED R in_bin(const R* term, R t) {
        return mul_add(mul_add(mul_add(term[3], t, term[2]), t, term[1]), t, term[0]);
    }

    template <class R>
    static RONDO_SHARED R search(const Scalar<R>* table, R h) {
        const R x = argument(table, h);
        R row[row_length];
        load_cell(table, x, row);
        return value(row, x);
    }

    template <class R>
    static RONDO_SHARED R argument(const Scalar<R>* table, R h) {
        return mul_add(h, R(table[scale]), R(table[shift]));
    }

    template <class R>
    static RONDO_SHARED void load_cell(const Scalar<R>* table, R x, R (&row)[row_length]) {
        auto cell = octave_step(clamp(x, R(table[first_x]), R(table[last_x])),
                                static_cast<int>(table[fineness]));
        for (int i = 0; i < static_cast<int>(table[breaks]); ++i) {
            cell = one_more_if(x > R(table[first_break + i]), cell);
        }
        load_row(table + first_row + row_length * static_cast<int>(table[cells_below]), cell, row);
    }

private:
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
