// A driving law as a short program, so that a user's formula needs no compiler. Each instruction
// works on a whole run of cars, whose values stay in registers, so it is decoded once for them all.
// The threads of a GPU's warp that have the same program do not diverge.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "rondo/model/exp2.hpp"
#include "rondo/model/number.hpp"

namespace rondo::model {

/// Each changes the **accumulator** x. The operand y of the first ones is a **slot**, which holds a
/// value for each car.
enum class Opcode : std::uint8_t {
    load,
    add,
    subtract,
    subtract_from,  ///< y - x
    multiply,
    divide,
    divide_into,  ///< y / x
    least,
    greatest,
    // The same with a constant, but for the two that another can stand for.
    load_constant,
    add_constant,
    subtract_from_constant,
    multiply_by_constant,
    divide_into_constant,
    least_with_constant,
    greatest_with_constant,
    // The rest.
    store,
    square,
    magnitude,
    call,  ///< the operand is a Callee
    end,
};

enum class Callee : std::uint8_t { sign, sqrt, exp, log, tanh, sin, cos, atan, erf };

struct LawInstruction {
    Opcode opcode;
    std::uint8_t operand;
};

namespace slot {
/// A program begins with the first four, and ends with its `result`.
enum : std::uint8_t { h, v, dv, V, result, first_free, count = 16 };
}  // namespace slot

inline constexpr int most_instructions = 512, most_constants = 96, most_entries = 16;

template <class Real>
struct LawProgram {
    Real constants[most_constants];
    LawInstruction instructions[most_instructions];
    int constant_count;
    int shape;  ///< equal for programs that differ only in their constants
    bool reads_ov;
    /// Unlike drivers may have several programs, one after another. Each begins at an entry.
    int entry_count = 1;
    std::uint16_t entries[most_entries]{};
};

/// In place of a program's constants, where each car of a run has its own.
template <class R, int Length>
struct OwnConstants {
    const R* of_car[Length];
};

template <class R>
RONDO_SHARED R called(Callee callee, R x) {
    const R zero = constant<R>(0);
    const R one = constant<R>(1);
#define RONDO_IN_OWN_PRECISION(name)  \
    [](Scalar<R> own) {               \
        if constexpr (is_single<R>) { \
            return ::name##f(own);    \
        } else {                      \
            return ::name(own);       \
        }                             \
    }
    switch (callee) {
        case Callee::sign:
            return select(x > zero, one, select(zero > x, zero - one, x));
        case Callee::sqrt:
            return square_root(x);
        case Callee::exp:
            return exponential(x);
        case Callee::log:
            return logarithm(x);
        case Callee::tanh: {
            const Exp2<R> e = exp2_parts(x * constant<R>(2 * log2_e));
            const R rising = e.power * e.top;
            // NOLINTNEXTLINE(misc-redundant-expression): it tests for NaN
            return select(x != x, x, (rising - e.bottom) / (rising + e.bottom));
        }
#ifdef __CUDA_ARCH__
        // A GPU's own sine reduces a large angle in float64, whatever the precision.
        case Callee::sin:
            return in_each_lane(x * constant<R>(std::numbers::inv_pi),
                                RONDO_IN_OWN_PRECISION(sinpi));
        case Callee::cos:
            return in_each_lane(x * constant<R>(std::numbers::inv_pi),
                                RONDO_IN_OWN_PRECISION(cospi));
#else
        case Callee::sin:
            return in_each_lane(x, RONDO_IN_OWN_PRECISION(sin));
        case Callee::cos:
            return in_each_lane(x, RONDO_IN_OWN_PRECISION(cos));
#endif
        case Callee::atan:
            return in_each_lane(x, RONDO_IN_OWN_PRECISION(atan));
        default:
            return in_each_lane(x, RONDO_IN_OWN_PRECISION(erf));
    }
#undef RONDO_IN_OWN_PRECISION
}

/// Apart, or its registers would crowd those of the arithmetic.
template <class R>
RONDO_CALLED void call_on_all(Callee callee, R* values, int count) {
    for (int i = 0; i < count; ++i) {
        values[i] = called(callee, values[i]);
    }
}

/// `constants` is one list for all cars, or has a list `of_car`.
template <class R, int Length, class Constants, class Operation>
RONDO_SHARED void apply_constant(R (&x)[Length], const Constants* constants, int place,
                                 const Operation& operation) {
    if constexpr (std::is_same_v<Constants, R>) {
        const R y = constants[place];
        for_cars<Length>([&](int i) RONDO_INLINED { x[i] = operation(x[i], y); });
    } else {
        for_cars<Length>(
            [&](int i) RONDO_INLINED { x[i] = operation(x[i], constants->of_car[i][place]); });
    }
}

/// A NaN is never lost, so that no fault hides behind a bound.
template <class R, int Length, class Constants>
RONDO_CALLED void run_program(const LawInstruction* next, const Constants* constants,
                              R (*slots)[Length]) {
    R x[Length];
    for_cars<Length>([&](int i) RONDO_INLINED { x[i] = constant<R>(0); });
    for (;; ++next) {
        const int operand = next->operand;
        const auto with_slot = [&](const auto& operation) RONDO_INLINED {
            for_cars<Length>([&](int i)
                                 RONDO_INLINED { x[i] = operation(x[i], slots[operand][i]); });
        };
        const auto with_constant = [&](const auto& operation) RONDO_INLINED {
            apply_constant(x, constants, operand, operation);
        };
        const auto store = [&](int place) RONDO_INLINED {
            for_cars<Length>([&](int i) RONDO_INLINED { slots[place][i] = x[i]; });
        };
#define RONDO_OPERATION(value) \
    []([[maybe_unused]] R p, [[maybe_unused]] R q) RONDO_INLINED { return value; }
        switch (next->opcode) {
            case Opcode::load:
                with_slot(RONDO_OPERATION(q));
                break;
            case Opcode::add:
                with_slot(RONDO_OPERATION(p + q));
                break;
            case Opcode::subtract:
                with_slot(RONDO_OPERATION(p - q));
                break;
            case Opcode::subtract_from:
                with_slot(RONDO_OPERATION(q - p));
                break;
            case Opcode::multiply:
                with_slot(RONDO_OPERATION(p * q));
                break;
            case Opcode::divide:
                with_slot(RONDO_OPERATION(p / q));
                break;
            case Opcode::divide_into:
                with_slot(RONDO_OPERATION(q / p));
                break;
            case Opcode::least:
                with_slot(RONDO_OPERATION(select(p != p, p, select(q > p, p, q))));
                break;
            case Opcode::greatest:
                with_slot(RONDO_OPERATION(select(p != p, p, greater_or_nan(p, q))));
                break;
            case Opcode::load_constant:
                with_constant(RONDO_OPERATION(q));
                break;
            case Opcode::add_constant:
                with_constant(RONDO_OPERATION(p + q));
                break;
            case Opcode::subtract_from_constant:
                with_constant(RONDO_OPERATION(q - p));
                break;
            case Opcode::multiply_by_constant:
                with_constant(RONDO_OPERATION(p * q));
                break;
            case Opcode::divide_into_constant:
                with_constant(RONDO_OPERATION(q / p));
                break;
            case Opcode::least_with_constant:
                with_constant(RONDO_OPERATION(select(p > q, q, p)));
                break;
            case Opcode::greatest_with_constant:
                with_constant(RONDO_OPERATION(greater_or_nan(q, p)));
                break;
            case Opcode::square:
                with_slot(RONDO_OPERATION(p * p));
                break;
            case Opcode::magnitude:
                with_slot(RONDO_OPERATION(magnitude(p)));
                break;
            case Opcode::store:
                store(operand);
                break;
            case Opcode::call:
                store(slot::result);
                call_on_all(static_cast<Callee>(operand), slots[slot::result], Length);
                for_cars<Length>([&](int i) RONDO_INLINED { x[i] = slots[slot::result][i]; });
                break;
            case Opcode::end:
                return store(slot::result);
        }
#undef RONDO_OPERATION
    }
}

}  // namespace rondo::model
