#pragma once

#include "rondo/model/law/optimal_velocity.hpp"

namespace rondo::model {

/// dv/dt = a (V(h) - v) + b dv / gap^2, where gap = h - car_length. At any one gap it is the `ov`
/// law, with b / gap^2 for b.
struct FollowTheLeader : OptimalVelocity {
    static constexpr const char* name = "ftl";
    enum : std::uint8_t { b, car_length };
    static constexpr std::array parameters{Parameter{"b", 0, Domain::non_negative},
                                           Parameter{"car_length", 0, Domain::non_negative}};

    static Gains<double> gains(const Driving& driving, double stiffest) {
        const LawValues& p = driving.values;
        return {
            {driving.a, std::sqrt(p[b] / driving.a), p[car_length], std::sqrt(p[b] / stiffest)}};
    }

    /// NaN where the gap is closed, or so small that the coupling is above `stiffest`.
    template <class R>
    static RONDO_SHARED Pair<R> weights(const Gains<R>& gains, Pair<R> headways) {
        const Pair<R> gaps{headways.first - gains.c[2], headways.second - gains.c[2]};
        const R top =
            select(lesser(gaps.first, gaps.second) > gains.c[3], gains.c[1], constant<R>(NAN));
        const R shared = top / (gaps.first * gaps.second);
        const Pair<R> roots{shared * gaps.second, shared * gaps.first};
        return {roots.first * roots.first, roots.second * roots.second};
    }

    static Linearised linearised(const Driving& driving, double h) {
        const double gap = open_gap(driving, h);
        return {driving.a, driving.values[b] / (gap * gap)};
    }

    static constexpr bool has_constant_coupling = false;
    static double coupling_integral(const Driving& driving, double h) {
        return -driving.values[b] / open_gap(driving, h);
    }

    static double contact(const Driving& driving) { return driving.values[car_length]; }

    static TimeScales time_scales(const Driving& driving, double h) {
        return OptimalVelocity::time_scales(
            {driving.a, {linearised(driving, h).coupling}, driving.reaction_time}, h);
    }

private:
    /// Held above 0, so that a search which strays past the contact meets large numbers, not NaN.
    static double open_gap(const Driving& driving, double h) {
        constexpr double least_share = 1e-9;  // of the gap at which the coupling equals a
        return greater(h - contact(driving),
                       least_share * std::sqrt(driving.values[b] / driving.a));
    }
};

}  // namespace rondo::model
