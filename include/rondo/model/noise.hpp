// A driver's noise, as it acts on steps of RK4.
//
// White noise is a **kick** to the speed at the end of each step. Between kicks the car moves as
// without noise, so a linear ring's averages over time are exact but for the error of RK4.
// Coloured noise is a **push**: an acceleration that is added throughout a step.
#pragma once

#include "rondo/model/number.hpp"

namespace rondo::model {

/// Stands for the push where there is no noise, and costs nothing.
struct NoPush {};

template <class R>
RONDO_SHARED R pushed(R acceleration, NoPush /*push*/) {
    return acceleration;
}

template <class R>
RONDO_SHARED R pushed(R acceleration, R push) {
    return acceleration + push;
}

template <class R>
struct Noise {
    R kick_size;     ///< 0 if it is coloured
    R memory, gain;  ///< both 0 if it is white

    /// A push that is held for a step has lost some of its high frequencies. The memory is
    /// shortened to make up for that, which leaves the spectrum wrong only in the fourth order.
    static RONDO_SHARED Noise of(R sigma, R time, R dt) {
        const R zero = constant<R>(0);
        const R one = constant<R>(1);
        const R half_steps = (time + time) / dt;
        const R share = constant<R>(2) /
                        (one + square_root(mul_add(half_steps, half_steps, constant<R>(2.0 / 3))));
        const R root = square_root(dt);
        const auto is_coloured = time > zero;
        return {select(is_coloured, zero, sigma * root), select(is_coloured, one - share, zero),
                select(is_coloured, share * sigma / root, zero)};
    }

    [[nodiscard]] RONDO_SHARED R next_push(R last_push, R normal) const {
        return mul_add(memory, last_push, gain * normal);
    }
};

/// The floor of the speed reflects a kick. If it swallowed it, a standing car would creep only half
/// as fast as in the limit of short steps.
template <bool HasFloor = true, class R>
RONDO_SHARED R kicked(R v, R kick, R floor) {
    return HasFloor ? greater_or_nan((floor + floor) - (v + kick), v + kick) : v + kick;
}

}  // namespace rondo::model
