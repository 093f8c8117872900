#pragma once

#include "rondo/model/law/law.hpp"

namespace rondo::model {

/// dv/dt = a (V(h) - v) + b dv. Bando's law, with the velocity difference of Jiang, Wu and Zhu.
struct OptimalVelocity {
    static constexpr const char* name = "ov";
    enum : std::uint8_t { b };
    static constexpr std::array parameters{Parameter{"b", 0, Domain::non_negative}};

    static Gains<double> gains(const Driving& driving, double /*stiffest*/) {
        return {{driving.a, driving.values[b] / driving.a}};
    }

    template <class R>
    static RONDO_SHARED Pair<R> weights(const Gains<R>& gains, Pair<R> /*headways*/) {
        return {gains.c[1], gains.c[1]};
    }

    /// The speed that the car is drawn to.
    template <class R>
    static RONDO_SHARED R stimulus(const Gains<R>& /*gains*/, Sight<R> sight) {
        return mul_add(sight.weight, sight.dv, sight.optimal);
    }

    template <class R>
    static RONDO_SHARED R acceleration(const Gains<R>& gains, R stimulus, R v) {
        return gains.c[0] * (stimulus - v);
    }

    static constexpr bool relaxes_linearly = true;

    static bool is_bare(const Driving& driving) { return driving.values[b] == 0; }

    static Linearised linearised(const Driving& driving, double /*h*/) {
        return {driving.a, driving.values[b]};
    }

    static constexpr bool has_constant_coupling = true;
    static double coupling_integral(const Driving& driving, double h) {
        return driving.values[b] * h;
    }

    static double contact(const Driving& /*driving*/) { return -HUGE_VAL; }

    /// T is at most the inverse of the critical slope, which is least at b = 0.
    static TimeScales time_scales(const Driving& driving, double /*h*/) {
        return {driving.a + driving.values[b], 2 / driving.a + 2 * driving.reaction_time};
    }

    /// With b = 0, no delay and 0 <= V' <= a / 4, h and h + (2 / a) dh/dt obey a maximum principle:
    /// none of them can leave the range that they span. Otherwise half the critical slope still
    /// keeps a car from overshooting its leader in the linear theory, unless there are both b and a
    /// delay. The look-ahead is twice the time for which a car coasts.
    static Calming calming(const Driving& driving) {
        return {2 / driving.a + 2 * driving.reaction_time, !is_bare(driving), 0.5,
                2 * driving.reaction_time};
    }
};

}  // namespace rondo::model
