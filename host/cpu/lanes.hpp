// A SIMD vector as a number type for the physics in rondo/model. Only for sources that the build
// compiles once for each instruction set.
#pragma once

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "rondo/model/number.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
struct Lanes {
    using Scalar = Real;
    using Tag = hn::ScalableTag<Real>;
    using IndexTag = hn::RebindToSigned<Tag>;
    using Index = hn::TFromD<IndexTag>;
    using Vector = hn::Vec<Tag>;
    struct Mask {
        hn::Mask<Tag> bits;
        friend RONDO_SHARED bool any(Mask m) { return !hn::AllFalse(Tag(), m.bits); }
        friend RONDO_SHARED hn::Vec<IndexTag> one_more_if(Mask m, hn::Vec<IndexTag> counts) {
            return counts - minus_one_if(m);
        }
        friend RONDO_SHARED unsigned lane_bits(Mask m) {
            std::uint8_t bytes[8]{};
            hn::StoreMaskBits(Tag(), m.bits, bytes);
            return bytes[0] | static_cast<unsigned>(bytes[1]) << 8;
        }
    };
    static constexpr int width = static_cast<int>(hn::MaxLanes(Tag()));

    Vector raw;

    Lanes() = default;
    RONDO_SHARED explicit Lanes(Real value) : raw(hn::Set(Tag(), value)) {}
    RONDO_SHARED explicit Lanes(Vector vector) : raw(vector) {}

    static RONDO_SHARED Lanes load(const Real* from) { return Lanes(hn::LoadU(Tag(), from)); }
    static RONDO_SHARED Lanes widened(const float* from) {
        if constexpr (model::is_single<Real>) {
            return load(from);
        } else {
            return Lanes(hn::PromoteTo(Tag(), hn::LoadU(hn::Rebind<float, Tag>(), from)));
        }
    }
    RONDO_SHARED void store(Real* to) const { hn::StoreU(raw, Tag(), to); }

    friend RONDO_SHARED Lanes operator+(Lanes x, Lanes y) { return Lanes(x.raw + y.raw); }
    friend RONDO_SHARED Lanes operator-(Lanes x, Lanes y) { return Lanes(x.raw - y.raw); }
    friend RONDO_SHARED Lanes operator*(Lanes x, Lanes y) { return Lanes(x.raw * y.raw); }
    friend RONDO_SHARED Lanes operator/(Lanes x, Lanes y) { return Lanes(x.raw / y.raw); }
    friend RONDO_SHARED Mask operator>(Lanes x, Lanes y) { return {x.raw > y.raw}; }
    friend RONDO_SHARED Mask operator!=(Lanes x, Lanes y) {
        return {hn::Not(hn::Eq(x.raw, y.raw))};
    }

    friend RONDO_SHARED Lanes mul_add(Lanes x, Lanes y, Lanes z) {
        return Lanes(hn::MulAdd(x.raw, y.raw, z.raw));
    }
    friend RONDO_SHARED Lanes neg_mul_add(Lanes x, Lanes y, Lanes z) {
        return Lanes(hn::NegMulAdd(x.raw, y.raw, z.raw));
    }
    friend RONDO_SHARED Lanes lesser(Lanes x, Lanes y) { return Lanes(hn::Min(x.raw, y.raw)); }
    friend RONDO_SHARED Lanes greater(Lanes x, Lanes y) { return Lanes(hn::Max(x.raw, y.raw)); }
    friend RONDO_SHARED Lanes magnitude(Lanes x) { return Lanes(hn::Abs(x.raw)); }
    friend RONDO_SHARED Lanes square_root(Lanes x) { return Lanes(hn::Sqrt(x.raw)); }
    friend RONDO_SHARED Lanes power(Lanes x, Lanes y) {
        const Lanes fourth = (x * x) * (x * x);
        const Mask is_other = y != Lanes(Real{4});
        if (!any(is_other)) {
            return fourth;
        }
        const Lanes least(Real{1e-30F});  // the logarithm needs a number above 0
        return select(is_other,
                      Lanes(hn::Exp(Tag(), y.raw * hn::Log(Tag(), greater(x, least).raw))), fourth);
    }
    // Highway's own two are for finite results only.
    friend RONDO_SHARED Lanes exponential(Lanes x) {
        const Lanes most(model::is_single<Real> ? Real{88} : Real{706});
        const Lanes finite(hn::Exp(Tag(), x.raw));
        return select(most > x, finite, x + Lanes(static_cast<Real>(HUGE_VAL)));
    }
    friend RONDO_SHARED Lanes logarithm(Lanes x) {
        const Lanes zero(Real{0}), unbounded(static_cast<Real>(HUGE_VAL));
        const Lanes above_zero = select(unbounded > x, Lanes(hn::Log(Tag(), x.raw)), x);
        return select(x > zero, above_zero, select(x != zero, Lanes(Real{NAN}), zero - unbounded));
    }
    template <class Function>
    friend RONDO_SHARED Lanes in_each_lane(Lanes x, const Function& function) {
        Real values[width];
        x.store(values);
        for (Real& value : values) {
            value = function(value);
        }
        return load(values);
    }
    friend RONDO_SHARED Lanes select(Mask condition, Lanes if_true, Lanes if_false) {
        return Lanes(hn::IfThenElse(condition.bits, if_true.raw, if_false.raw));
    }

    using Integers = hn::Vec<IndexTag>;

    friend RONDO_SHARED Integers units_apart(Lanes x, Lanes y) {
        return hn::BitCast(IndexTag(), x.raw) - hn::BitCast(IndexTag(), y.raw);
    }
    friend RONDO_SHARED Integers octave_step(Lanes x, int fineness) {
        const hn::RebindToUnsigned<Tag> bits;
        const Vector one = hn::Set(Tag(), 1);
        const auto steps =
            hn::ShiftRightSame(hn::BitCast(bits, hn::Abs(x.raw) + one) - hn::BitCast(bits, one),
                               model::mantissa_bits<Real> - fineness);
        return hn::Xor(hn::BitCast(IndexTag(), steps), minus_one_if({x.raw <= hn::Zero(Tag())}));
    }
    static RONDO_SHARED Integers minus_one_if(Mask condition) {
        return hn::BitCast(IndexTag(), hn::VecFromMask(Tag(), condition.bits));
    }

    friend RONDO_SHARED Lanes low_bits_as_exponent(Lanes x) {
        const auto bits = hn::BitCast(hn::RebindToUnsigned<Tag>(), x.raw);
        return Lanes(hn::BitCast(Tag(), hn::ShiftLeft<model::mantissa_bits<Real>>(bits)));
    }

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
    // That is just what x86 does, with a third of the wait of a comparison and a choice.
    friend RONDO_SHARED Lanes greater_or_nan(Lanes x, Lanes y) { return greater(x, y); }
#endif

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // AVX-512 does this in one instruction, with the same result. Highway does not have it.
    friend RONDO_SHARED Lanes clamp_magnitude(Lanes x, Lanes limit) {
        constexpr int smaller_magnitude_with_first_sign = 2;
        if constexpr (model::is_single<Real>) {
            return Lanes(Vector{
                _mm512_range_ps(x.raw.raw, limit.raw.raw, smaller_magnitude_with_first_sign)});
        } else {
            return Lanes(Vector{
                _mm512_range_pd(x.raw.raw, limit.raw.raw, smaller_magnitude_with_first_sign)});
        }
    }
#endif
};

}  // namespace rondo::cpu::HWY_NAMESPACE
