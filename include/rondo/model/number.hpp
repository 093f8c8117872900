// The arithmetic that the physics is written in, for float and double. host/cpu/lanes.hpp gives
// the same functions for SIMD vectors.
//
// Everything under model/ is shared by the back ends and is not public API.
//
// Every fused multiply-add is spelt out and the build forbids the compiler to add others, so a car
// gets the same bits in any lane of any kernel.
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <type_traits>

// Always inlined: a copy compiled for AVX-512 must never be linked in for a baseline caller. But
// a sanitizer would then check each function anew in every kernel.
#if defined(__SANITIZE_ADDRESS__) && !defined(__OPTIMIZE__)
#define RONDO_INLINED
#else
#define RONDO_INLINED __attribute__((always_inline))
#endif
#ifdef __CUDACC__
#define RONDO_SHARED __host__ __device__ __forceinline__
#define RONDO_CALLED __host__ __device__ __noinline__
#else
#define RONDO_SHARED inline RONDO_INLINED
// For a template over the number type, whose copies for the instruction sets have different names.
#define RONDO_CALLED __attribute__((noinline))
#endif

namespace rondo::model {

template <class R>
struct ScalarOf {
    using Type = typename R::Scalar;
};
template <std::floating_point R>
struct ScalarOf<R> {
    using Type = R;
};
template <class R>
using Scalar = typename ScalarOf<R>::Type;

template <class R>
inline constexpr bool is_single = sizeof(Scalar<R>) == sizeof(float);

/// A GPU loads one in a single instruction only if it is aligned to its size.
template <class R>
struct alignas(std::is_floating_point_v<R> ? 2 * sizeof(R) : alignof(R)) Pair {
    R first, second;
};

/// Calls work(i) for each car of a **run** of neighbours, which are stepped together.
#ifdef __NVCC__
#pragma nv_exec_check_disable  // the work may be for the device alone
#endif
template <int Length, class Work>
RONDO_SHARED void for_cars(const Work& work) {
#if defined(__CUDA_ARCH__)
#pragma unroll
#elif !defined(__CUDACC__)
#pragma GCC unroll 8
#endif
    for (int i = 0; i < Length; ++i) {
        work(i);
    }
}

template <class R>
RONDO_SHARED R constant(double value) {
    return R{static_cast<Scalar<R>>(value)};
}

/// x y + z, rounded once wherever the processor can.
template <std::floating_point R>
RONDO_SHARED R mul_add(R x, R y, R z) {
#if defined(__CUDA_ARCH__) || defined(__FP_FAST_FMA)
    if constexpr (is_single<R>) {
        return ::fmaf(x, y, z);
    } else {
        return ::fma(x, y, z);
    }
#else
    return x * y + z;
#endif
}

/// z - x y
template <std::floating_point R>
RONDO_SHARED R neg_mul_add(R x, R y, R z) {
    return mul_add(-x, y, z);
}

template <std::floating_point R>
RONDO_SHARED R lesser(R x, R y) {
#ifdef __CUDA_ARCH__
    if constexpr (is_single<R>) {
        return ::fminf(x, y);  // one instruction, where the comparison below takes two
    }
#endif
    return x < y ? x : y;
}

template <std::floating_point R>
RONDO_SHARED R greater(R x, R y) {
#ifdef __CUDA_ARCH__
    if constexpr (is_single<R>) {
        return ::fmaxf(x, y);
    }
#endif
    return x > y ? x : y;
}

template <std::floating_point R>
RONDO_SHARED R magnitude(R x) {
    if constexpr (is_single<R>) {
        return ::fabsf(x);
    } else {
        return ::fabs(x);
    }
}

template <std::floating_point R>
RONDO_SHARED R square_root(R x) {
    return std::sqrt(x);
}

/// For x from 0 up. The usual exponent of the Intelligent Driver Model needs no logarithm.
template <std::floating_point R>
RONDO_SHARED R power(R x, R y) {
    return y == 4 ? (x * x) * (x * x) : std::exp(y * std::log(x));
}

template <class R>
RONDO_SHARED R select(bool condition, R if_true, R if_false) {
    return condition ? if_true : if_false;
}

/// A y that is NaN stays so on every back end, which greater() does not promise.
template <class R>
RONDO_SHARED R greater_or_nan(R x, R y) {
    return select(x > y, x, y);
}

template <std::floating_point R>
RONDO_SHARED R exponential(R x) {
    return std::exp(x);
}

template <std::floating_point R>
RONDO_SHARED R logarithm(R x) {
    return std::log(x);
}

/// function(x), in each lane of a vector.
template <std::floating_point R, class Function>
RONDO_SHARED R in_each_lane(R x, const Function& function) {
    return function(x);
}

RONDO_SHARED bool any(bool condition) { return condition; }

/// One of a table's rows. They must be aligned to 16 bytes, which a GPU loads at once.
template <std::floating_point R, int Length>
RONDO_SHARED void load_row(const R* rows, int row, R (&into)[Length]) {
    const auto* own = static_cast<const R*>(__builtin_assume_aligned(rows + Length * row, 16));
    for_cars<Length>([&](int i) { into[i] = own[i]; });
}

template <class R>
using Bits = std::conditional_t<is_single<R>, std::uint32_t, std::uint64_t>;
template <class R>
inline constexpr int mantissa_bits = is_single<R> ? 23 : 52;

/// std::bit_cast, which a kernel cannot call.
template <class To, class From>
RONDO_SHARED To bit_cast(From from) {
    To to;
    std::memcpy(static_cast<void*>(&to), &from, sizeof to);
    return to;
}

/// Moves the low bits of x into the exponent field.
template <std::floating_point R>
RONDO_SHARED R low_bits_as_exponent(R x) {
    return bit_cast<R>(bit_cast<Bits<R>>(x) << mantissa_bits<R>);
}

/// How many last places x is above y.
template <std::floating_point R>
RONDO_SHARED int units_apart(R x, R y) {
    return static_cast<int>(bit_cast<Bits<R>>(x) - bit_cast<Bits<R>>(y));
}

/// Numbers the steps from 1 up to 1 + |x|, if each octave is cut into 2^fineness equal ones: from
/// 0 up for x > 0, and otherwise from -1 down.
template <std::floating_point R>
RONDO_SHARED int octave_step(R x, int fineness) {
    const Bits<R> rise = bit_cast<Bits<R>>(magnitude(x) + R{1}) - bit_cast<Bits<R>>(R{1});
    const auto steps = static_cast<int>(rise >> (mantissa_bits<R> - fineness));
    return x > 0 ? steps : ~steps;
}

RONDO_SHARED int one_more_if(bool condition, int count) { return condition ? count + 1 : count; }

template <class R>
RONDO_SHARED R clamp(R x, R low, R high) {
    return lesser(greater(x, low), high);
}

/// x held between -limit and limit.
template <class R>
RONDO_SHARED R clamp_magnitude(R x, R limit) {
    return clamp(x, constant<R>(0) - limit, limit);
}

/// The same in integers, which spares a GPU's scarce float64 units.
RONDO_SHARED double clamp_magnitude(double x, double limit) {
    constexpr std::uint64_t sign = std::uint64_t{1} << 63;
    const auto bits = bit_cast<std::uint64_t>(x);
    const auto most = bit_cast<std::uint64_t>(limit);
    return bit_cast<double>((bits & ~sign) < most ? bits : (bits & sign) | most);
}

/// x less the whole number nearest to it. `shifted` is x + shift, where the shift is so large that
/// the sum has no fraction left.
template <class R>
RONDO_SHARED R rounding_rest(R x, R shifted, R shift) {
    return x - (shifted - shift);
}

}  // namespace rondo::model
