// 2^x as a quotient that the caller folds into a division it needs anyway.
#pragma once

#include "rondo/model/number.hpp"

namespace rondo::model {

inline constexpr double log2_e = 1.4426950408889634;

/// 2^x = power * top / bottom
template <class R>
struct Exp2 {
    R power, top, bottom;
};

/// Relative error 1.4e-14 in float64 and 3e-7 (rounding) in float32. |x| is held to 60 and 26:
/// past that 1 + 2^x no longer changes, and a product of two such sums cannot overflow.
template <class R>
RONDO_SHARED Exp2<R> exp2_parts(R x) {
    x = clamp_magnitude(x, constant<R>(is_single<R> ? 26 : 60));
    // The sum has the nearest whole number, plus the exponent's bias, in its low bits.
    const R shift = constant<R>(is_single<R> ? 0x1.8p23 + 127 : 0x1.8p52 + 1023);
    const R shifted = x + shift;
    const R r = rounding_rest(x, shifted, shift);
    const R s = r * r;
    // 2^r = (even + r odd) / (even - r odd): near-minimax on [-1/2, 1/2], exact at 0 and the ends.
    R even;
    R odd;
    if constexpr (is_single<R>) {
        even = s + constant<R>(20.8191959171872158);
        odd = mul_add(s, constant<R>(0.0576863423788081499), constant<R>(7.21538346000058413));
    } else {
        even = mul_add(s + constant<R>(375.03325064383903), s, constant<R>(7285.97501991337396));
        odd = mul_add(s, constant<R>(28.876232883888542), constant<R>(2525.12652134075256));
    }
    return {low_bits_as_exponent(shifted), mul_add(r, odd, even), neg_mul_add(r, odd, even)};
}

}  // namespace rondo::model
