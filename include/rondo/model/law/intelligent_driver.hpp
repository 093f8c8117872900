#pragma once

#include "rondo/model/law/law.hpp"

namespace rondo::model {

/// dv/dt = accel (1 - (v / v0)^delta - (s / gap)^2), where gap = h - car_length, and the driver
/// wants the gap s = min_gap + max(0, v time_gap - v dv / (2 sqrt(accel decel))). The Intelligent
/// Driver Model of Treiber, Hennecke and Helbing.
struct IntelligentDriver {
    static constexpr const char* name = "idm";
    static constexpr Smoothness smoothness = Smoothness::corners;
    enum : std::uint8_t { v0, time_gap, min_gap, accel, decel, delta, car_length };
    static constexpr std::array parameters{
        Parameter{"v0", 30, Domain::positive, unit::speed},
        Parameter{"time_gap", 1, Domain::positive, unit::time},
        Parameter{"min_gap", 2, Domain::positive, unit::length},
        Parameter{"accel", 1, Domain::positive, unit::acceleration},
        Parameter{"decel", 1.5, Domain::positive, unit::acceleration},
        Parameter{"delta", 4, Domain::positive},
        Parameter{"car_length", 5, Domain::non_negative, unit::length}};
    static constexpr double min_speed = 0;

    /// s / gap
    template <class R>
    static RONDO_SHARED R crowding(const R* p, const Situation<R>& car) {
        const R braking = constant<R>(-0.5) / square_root(p[accel] * p[decel]);
        const R wanted =
            p[min_gap] + greater(constant<R>(0), car.v * mul_add(braking, car.dv, p[time_gap]));
        return wanted * car.over_gap;
    }

    /// (v / v0)^delta
    template <class R>
    static RONDO_SHARED R haste(const R* p, const Situation<R>& car) {
        return power(car.v * (constant<R>(1) / p[v0]), p[delta]);
    }

    template <class R>
    static RONDO_SHARED R acceleration(const R* p, const Situation<R>& car) {
        const R close = crowding(p, car);
        return p[accel] * (constant<R>(1) - mul_add(close, close, haste(p, car)));
    }
};

}  // namespace rondo::model
