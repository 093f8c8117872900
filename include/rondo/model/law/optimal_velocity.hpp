#pragma once

#include "rondo/model/law/law.hpp"

namespace rondo::model {

/// dv/dt = a (V(h) - v) + b dv. Bando's law, with the velocity difference of Jiang, Wu and Zhu.
struct OptimalVelocity {
    static constexpr const char* name = "ov";
    static constexpr Smoothness smoothness = Smoothness::smooth;
    enum : std::uint8_t { b };
    static constexpr std::array parameters{Parameter{"b", 0, Domain::non_negative}};

    template <class R>
    static RONDO_SHARED R acceleration(const R* p, const Situation<R>& car) {
        return mul_add(p[b], car.dv, car.a * (car.V - car.v));
    }

    static constexpr bool has_constant_coupling = true;
    static double coupling_integral(const double* p, const Situation<double>& car) {
        return p[b] * car.h;
    }
};

}  // namespace rondo::model
