// The probe's motion between the two ends of a step. Time runs from 0 to dt.
#pragma once

#include <type_traits>

#include "rondo/model/method.hpp"
#include "rondo/model/probe.hpp"
#include "rondo/model/switching.hpp"

namespace rondo::model {

/// Where between 0 and `end` a curve turns, if its slope changes its sign once.
template <class Real, class Curve>
RONDO_SHARED Real turning_point(const Curve& curve, Real end, bool is_peak) {
    // It is flat there, so its value is then found to a 100,000th of its change over the step.
    constexpr int halvings = 8;
    Real place = end / 2;
    for (int i = 0; i < halvings; ++i) {
        end /= 2;
        place += (curve.slope(place) > 0) == is_peak ? end / 2 : -end / 2;
    }
    return place;
}

/// The polynomial on [0, 1] with given values and derivatives at both ends.
template <class Real>
struct Hermite {
    Real c[6];

    static RONDO_SHARED Hermite cubic(Real y0, Real d0, Real y1, Real d1) {
        const Real rise = y1 - y0;
        return {{y0, d0, 3 * rise - 2 * d0 - d1, d0 + d1 - 2 * rise, 0, 0}};
    }

    static RONDO_SHARED Hermite quintic(Real y0, Real d0, Real dd0, Real y1, Real d1, Real dd1) {
        const Real p = y1 - y0 - d0 - dd0 / 2;
        const Real q = d1 - d0 - dd0;
        const Real r = (dd1 - dd0) / 2;
        return {{y0, d0, dd0 / 2, 10 * p - 4 * q + r, 7 * q - 15 * p - 2 * r, 6 * p - 3 * q + r}};
    }

    [[nodiscard]] RONDO_SHARED Real at(Real s) const {
        return c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * (c[4] + s * c[5]))));
    }

    [[nodiscard]] RONDO_SHARED Real slope(Real s) const {
        return c[1] + s * (2 * c[2] + s * (3 * c[3] + s * (4 * c[4] + s * 5 * c[5])));
    }

    [[nodiscard]] RONDO_SHARED Real integral(Real s) const {
        Real sum = 0;
        for (int power = 5; power >= 0; --power) {
            sum = s * (sum + c[power] / static_cast<Real>(power + 1));
        }
        return sum;
    }

    /// Its value where it turns.
    [[nodiscard]] RONDO_SHARED Real turn(bool is_peak) const {
        return at(turning_point<Real>(*this, 1, is_peak));
    }

    /// Where it equals `level`, which lies between its ends.
    [[nodiscard]] RONDO_SHARED Real solve(Real level) const {
        const Real rise = at(1) - c[0];
        Real s = rise != 0 ? clamp<Real>((level - c[0]) / rise, 0, 1) : 0;
        for (int i = 0; i < 4; ++i) {
            const Real rate = slope(s);
            s = rate != 0 ? clamp<Real>(s - (at(s) - level) / rate, 0, 1) : s;
        }
        return s;
    }
};

/// For a continuous V, by interpolation.
template <class Kind, class Real>
class Interpolated {
public:
    RONDO_SHARED Interpolated(const Coefficients<Real>& ov, Real a, Real dt,
                              const Bracket<Real>& step)
        : a_(a), dt_(dt) {
        const End from = derivatives(ov, step.before, step.accelerations_before);
        const End to = derivatives(ov, step.after, step.accelerations_after);
        h_ = Hermite<Real>::quintic(step.before.probe.h, from.dh, from.ddh, step.after.probe.h,
                                    to.dh, to.ddh);
        v_ = Hermite<Real>::cubic(step.before.probe.v, from.dv, step.after.probe.v, to.dv);
        leader_h_ = Hermite<Real>::cubic(step.before.leader.h, from.leader_dh, step.after.leader.h,
                                         to.leader_dh);
    }

    [[nodiscard]] RONDO_SHARED Real probe_crossing(Real level) const {
        return dt_ * h_.solve(level);
    }
    [[nodiscard]] RONDO_SHARED Real leader_crossing(Real level) const {
        return dt_ * leader_h_.solve(level);
    }
    [[nodiscard]] RONDO_SHARED Real headway_rate(Real t) const { return h_.slope(t / dt_) / dt_; }
    [[nodiscard]] RONDO_SHARED Real distance(Real t) const { return dt_ * v_.integral(t / dt_); }

    [[nodiscard]] RONDO_SHARED Real turning_headway(bool is_peak) const { return h_.turn(is_peak); }
    [[nodiscard]] RONDO_SHARED Real turning_speed(const Coefficients<Real>& ov,
                                                  bool is_peak) const {
        if constexpr (takes_any_law<Kind>) {
            // Where a corner of V ends a steady speed, the cubic bends both ways and overshoots.
            const bool bends_once = (v_.c[2] > 0) == (v_.c[2] + 3 * v_.c[3] > 0);
            return bends_once ? v_.turn(is_peak) : v_.c[0];
        } else if constexpr (Kind::smoothness == Smoothness::smooth) {
            return v_.turn(is_peak);
        } else {
            return integrated_turn(ov, is_peak);
        }
    }

private:
    /// Interpolating v would overshoot at a corner of V; integrating it again does not.
    [[nodiscard]] RONDO_SHARED Real integrated_turn(const Coefficients<Real>& ov,
                                                    bool is_peak) const {
        constexpr int parts = 48;  // a turn between two is missed by under 1e-5 of the swing
        const Real gain = response(a_, 1 / a_, dt_ / parts).speed;
        Real v = v_.c[0];
        Real furthest = v;
        for (int i = 0; i < parts; ++i) {
            const Real h = h_.at((static_cast<Real>(i) + Real{0.5}) * (Real{1} / parts));
            v += gain * (optimal_speed<Kind>(ov, h) - v);
            furthest = is_peak ? greater(furthest, v) : lesser(furthest, v);
        }
        return furthest;
    }

    /// With respect to t / dt.
    struct End {
        Real dh, ddh, dv, leader_dh;
    };

    [[nodiscard]] RONDO_SHARED End derivatives(const Coefficients<Real>& ov, const Sample<Real>& at,
                                               Pair<Real> accelerations) const {
        Real leader_dv = dt_ * accelerations.first;
        Real dv = dt_ * accelerations.second;
        if constexpr (!takes_any_law<Kind>) {
            const Pair<Real> optimal = optimal_speeds<Kind>(ov, at.probe.h, at.leader.h);
            dv = a_ * dt_ * (optimal.first - at.probe.v);
            leader_dv = a_ * dt_ * (optimal.second - at.leader.v);
        }
        return {dt_ * (at.leader.v - at.probe.v), dt_ * (leader_dv - dv), dv,
                dt_ * (at.v_ahead - at.leader.v)};
    }

    Real a_, dt_;
    Hermite<Real> h_{}, v_{}, leader_h_{};
};

/// For a discontinuous V, in closed form. The level is the switching headway, and a car's speed at
/// the end of the step tells when it switched.
template <class Kind, class Real>
class Replayed {
public:
    RONDO_SHARED Replayed(const Coefficients<Real>& ov, Real a, Real dt, const Bracket<Real>& step)
        : a_(a),
          dt_(dt),
          h_(step.before.probe.h),
          probe_(path(ov, dt, step.before.probe, step.after.probe)),
          leader_(path(ov, dt, step.before.leader, step.after.leader)) {}

    [[nodiscard]] RONDO_SHARED Real probe_crossing(Real /*level*/) const { return probe_.time; }
    [[nodiscard]] RONDO_SHARED Real leader_crossing(Real /*level*/) const { return leader_.time; }
    [[nodiscard]] RONDO_SHARED Real headway_rate(Real t) const { return slope(t); }
    [[nodiscard]] RONDO_SHARED Real distance(Real t) const { return at(probe_, t).distance; }

    [[nodiscard]] RONDO_SHARED Real slope(Real t) const {
        return at(leader_, t).speed - at(probe_, t).speed;
    }
    [[nodiscard]] RONDO_SHARED Real turning_headway(bool is_peak) const {
        const Real t = turning_point(*this, dt_, is_peak);
        return h_ + at(leader_, t).distance - at(probe_, t).distance;
    }
    /// A speed turns only where V switches.
    [[nodiscard]] RONDO_SHARED Real turning_speed(const Coefficients<Real>& /*ov*/,
                                                  bool /*is_peak*/) const {
        return at(probe_, probe_.time).speed;
    }

private:
    struct Path {
        Real v, pull, jump, time;
    };

    [[nodiscard]] RONDO_SHARED Path path(const Coefficients<Real>& ov, Real dt, Car<Real> from,
                                         Car<Real> to) const {
        const Real optimal = Kind::speed(ov, from.h);
        Path path{from.v, optimal - from.v, Kind::speed(ov, to.h) - optimal, dt};
        if (path.jump != 0) {
            const auto gained = static_cast<double>((to.v - at(path, dt).speed) / path.jump);
            const auto since = static_cast<Real>(-::log1p(-clamp(gained, 0.0, 1.0))) / a_;
            path.time = clamp<Real>(dt - since, 0, dt);
        }
        return path;
    }

    [[nodiscard]] RONDO_SHARED Response<Real> at(const Path& path, Real t) const {
        const Response<Real> steady = response(a_, 1 / a_, t);
        const Response<Real> after = response(a_, 1 / a_, greater<Real>(t - path.time, 0));
        return {path.v + path.pull * steady.speed + path.jump * after.speed,
                path.v * t + path.pull * steady.distance + path.jump * after.distance};
    }

    Real a_, dt_, h_;
    Path probe_, leader_;
};

template <class Kind, class Real>
using InsideStep = std::conditional_t<Kind::smoothness == Smoothness::discontinuous,
                                      Replayed<Kind, Real>, Interpolated<Kind, Real>>;

}  // namespace rondo::model
