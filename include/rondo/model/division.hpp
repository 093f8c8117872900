// Division for the steps' inner loops.
#pragma once

#include "rondo/model/number.hpp"

namespace rondo::model {

/// x / y, correctly rounded, from a guess at 1 / y such as a GPU's special function unit gives: to
/// 20 bits in float64, and to one last place in float32. None of the three may be near the ends of
/// the range of numbers, though x may be 0.
template <std::floating_point R>
RONDO_SHARED R refined_quotient(R x, R y, R inverse) {
    using std::fma;
    if constexpr (!is_single<R>) {
        const R error = fma(-y, inverse, R{1});
        inverse = fma(inverse, fma(error, error, error), inverse);
    }
    inverse = fma(inverse, fma(-y, inverse, R{1}), inverse);
    const R quotient = x * inverse;
    return fma(inverse, fma(-y, quotient, x), quotient);
}

/// x / y, for such numbers. A GPU's own division takes the same steps, but then branches on their
/// range, and no other car's work can be interleaved across a branch.
template <class R>
RONDO_SHARED R divided(R x, R y) {
#ifdef __CUDA_ARCH__
    R inverse;
    if constexpr (is_single<R>) {
        asm("rcp.approx.ftz.f32 %0, %1;" : "=f"(inverse) : "f"(y));
    } else {
        asm("rcp.approx.ftz.f64 %0, %1;" : "=d"(inverse) : "d"(y));
        // A guess that is a power of 2 would be refined to a tie, if y is just below another.
        inverse = __hiloint2double(__double2hiint(inverse), 1);
    }
    return refined_quotient(x, y, inverse);
#else
    return x / y;
#endif
}

}  // namespace rondo::model
