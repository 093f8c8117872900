#pragma once

#include "rondo/model/law/law.hpp"

namespace rondo::model {

/// dv/dt = a (V(h) - v) + b dv / gap^2, where gap = h - car_length.
struct FollowTheLeader {
    static constexpr const char* name = "ftl";
    static constexpr Smoothness smoothness = Smoothness::smooth;
    enum : std::uint8_t { b, car_length };
    static constexpr std::array parameters{
        Parameter{"b", 0, Domain::non_negative},
        Parameter{"car_length", 0, Domain::non_negative, unit::length}};

    template <class R>
    static RONDO_SHARED R acceleration(const R* p, const Situation<R>& car) {
        return mul_add(p[b] * car.over_gap * car.over_gap, car.dv, car.a * (car.V - car.v));
    }

    static constexpr bool has_constant_coupling = false;
    static double coupling_integral(const double* p, const Situation<double>& car) {
        return -p[b] * car.over_gap;
    }
};

}  // namespace rondo::model
