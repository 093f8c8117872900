#include "theory/step_model.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "rondo/model/ov/step.hpp"
#include "support/roots.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// A car that brakes from t = 0 for a share of each period, and speeds up for the rest. Time is in
/// units of 1 / a, speed in units of v0.
struct SquareWave {
    double period, braking;
    double top = std::expm1(braking - period) / std::expm1(-period);

    [[nodiscard]] double speed(double t) const {
        t -= period * std::floor(t / period);
        return t <= braking ? top * std::exp(-t)
                            : 1 + (top * std::exp(-braking) - 1) * std::exp(braking - t);
    }

    [[nodiscard]] double position(double t) const {
        const double laps = std::floor(t / period);
        return laps * (period - braking) + std::max(t - laps * period - braking, 0.0) + top -
               speed(t);
    }

    /// The headway, less a constant.
    [[nodiscard]] double gap(double t, double lag) const { return position(t + lag) - position(t); }
};

struct StepCycle {
    SquareWave wave;
    double lag;
    double offset;  ///< of the mean headway from h_s
};

/// Both switches must come at the same headway, which fixes T.
StepCycle cycle_with(double braking_share, double cars) {
    const auto wave_of = [&](double lag) {
        return SquareWave{cars * lag, braking_share * cars * lag};
    };
    const double lag = root_between(
        [&](double trial) {
            const SquareWave wave = wave_of(trial);
            return wave.gap(0, trial) - wave.gap(wave.braking, trial);
        },
        1e-2, 1.7);
    return {wave_of(lag), lag, (1 - braking_share) * lag - wave_of(lag).gap(0, lag)};
}

}  // namespace

Prediction step_asymptotic(const OvFunction& ov, double a, bool curves) {
    const double v0 = ov.definition().values[model::Step::v0];
    const double h_s = ov.definition().values[model::Step::h_s];
    const double rho = root_between([](double x) { return std::expm1(-x) + x / 2; }, 1, 2);
    Prediction p;
    p.method = "closed form";
    p.T = rho / a;
    p.tau = 0;
    p.v_B = h_s / p.T - v0 / 2;
    p.h_C = h_s - v0 * p.T / 2;
    p.h_F = h_s + v0 * p.T / 2;
    if (!curves) {
        return p;
    }
    const auto position = [&](double t) { return t <= 0 ? v0 * t : -v0 / a * std::expm1(-a * t); };
    p.curves = {{"decelerating", {}, {}, {}, {}}, {"accelerating", {}, {}, {}, {}}};
    constexpr int per_lag = 128;
    for (int i = -3 * per_lag; i <= 13 * per_lag; ++i) {
        const double t = p.T * i / per_lag;
        const double h = position(t + p.T) - position(t) + p.v_B * p.T;
        const double v = v0 * std::exp(-a * std::max(t, 0.0));
        add_point(p.curves[0], t, h, v, position(t));
        add_point(p.curves[1], t, 2 * h_s - h, v0 - v, v0 * t - position(t));
    }
    return p;
}

Prediction step_finite(const OvFunction& ov, double a, const FiniteRing& ring, bool curves) {
    const double v0 = ov.definition().values[model::Step::v0];
    const double h_s = ov.definition().values[model::Step::h_s];
    const double cars = ring.wave_cars();
    const double length = v0 / a;
    // V is symmetric: solve for the lesser phase as the braking one, and mirror if need be.
    const double offset = std::abs(ring.headway - h_s) / length;
    const double sign = ring.headway < h_s ? -1 : 1;
    const auto [fold, minus_reach] = boost::math::tools::brent_find_minima(
        [&](double log_share) { return -cycle_with(std::exp(log_share), cars).offset; },
        std::log(0.02 / cars), std::log(0.5), 26);
    if (offset > -minus_reach) {
        throw_branch_ends({ov, a}, ring, h_s - sign * minus_reach * length);
    }
    const StepCycle cycle = cycle_with(
        root_between([&](double share) { return cycle_with(share, cars).offset - offset; },
                     std::exp(fold), 0.5),
        cars);
    const SquareWave& wave = cycle.wave;
    const auto headway = [&](double t) {
        return h_s + sign * length * (wave.gap(t, cycle.lag) - wave.gap(0, cycle.lag));
    };
    const auto speed = [&](double t) { return v0 * (0.5 + sign * (wave.speed(t) - 0.5)); };

    Prediction p;
    p.method = "closed form, finite ring";
    p.T = cycle.lag / a;
    p.v_B = ring.headway / p.T - v0 * (0.5 + sign * (0.5 - wave.braking / wave.period));
    std::tie(p.v_min, p.v_max) = std::minmax({speed(0), speed(wave.braking)});
    // The headway turns after the leader's switch and before the car's own.
    const auto turn = [&](double own_switch, double since) {
        return headway(
            root_between([&](double t) { return wave.speed(t + cycle.lag) - wave.speed(t); },
                         own_switch - std::min(cycle.lag, since), own_switch));
    };
    std::tie(p.h_min, p.h_max) =
        std::minmax({turn(0, wave.period - wave.braking), turn(wave.braking, wave.braking)});
    if (curves) {
        Curve& curve = p.curves.emplace_back(Curve{"cycle", {}, {}, {}, {}});
        const auto points = static_cast<int>(std::min(64 * cars, 1e6));
        for (int i = 0; i <= points; ++i) {
            const double t = wave.period * i / points;
            add_point(curve, t / a, headway(t), speed(t),
                      length * (t / 2 + sign * (wave.position(t) - t / 2)));
        }
    }
    return p;
}

}  // namespace rondo::theory
