#include "theory/cusp.hpp"

#include <numbers>

#include "ov/steepness.hpp"
#include "support/fail.hpp"
#include "support/roots.hpp"

namespace rondo::theory {

std::optional<Interval> find_cusps(const OvFunction& ov, double lag, double backward_speed) {
    const std::vector<Interval> ranges = steeper_than(ov, 1 / lag);
    if (ranges.empty() || !std::isfinite(ranges.back().high - ranges.front().low)) {
        return std::nullopt;
    }
    const auto above_line = [&](double h) { return ov.speed(h) + backward_speed - h / lag; };
    const double low = ranges.front().low;
    const double high = std::nextafter(ranges.back().high, std::numeric_limits<double>::infinity());
    if (above_line(low) >= 0 || above_line(high) <= 0) {
        return std::nullopt;
    }
    const Interval cusps{root_beyond(above_line, low, above_line(low) * lag),
                         root_beyond(above_line, high, above_line(high) * lag)};
    return std::isfinite(cusps.width()) ? std::optional(cusps) : std::nullopt;
}

std::complex<double> Cusp::arrival() const {
    const double a = law.damping;
    const double b = law.coupling;
    if (b == 0 || reaction_time == 0) {
        const auto miss = [&](double g) {
            const double span = g > 0 ? -std::expm1(-g * lag) / g : lag;
            return (g / a - 1) * std::exp(-g * reaction_time) + (slope - b / a * g) * span;
        };
        return root_between(miss, 0, a + b);
    }
    // Newton's method, from a grid of starts over the first turn of the slowest spirals.
    using Complex = std::complex<double>;
    const auto miss = [&](Complex g) {
        return (g - a) * std::exp(-g * reaction_time) +
               (a * slope / g - b) * (1.0 - std::exp(-g * lag));
    };
    constexpr int most_iterations = 40;
    constexpr double converged = 1e-13, nudge = 1e-7, is_real = 1e-9;
    Complex slowest = HUGE_VAL;
    for (const double rate : {0.02, 0.2, 0.6, 1.5}) {
        for (const double turn : {0.0, 0.1, 0.3, 0.6, 1.0}) {
            Complex g(rate * (a + b),
                      turn * std::min(std::numbers::pi / reaction_time, 8 * (a + b)));
            for (int i = 0; i < most_iterations; ++i) {
                const Complex step =
                    miss(g) * 2.0 * nudge * g / (miss(g * (1 + nudge)) - miss(g * (1 - nudge)));
                g -= step * std::min(1.0, std::abs(g / step) / 2);
                if (std::abs(step) < converged * std::abs(g)) {
                    slowest = g.real() > 0 && g.real() < slowest.real() ? g : slowest;
                    break;
                }
            }
        }
    }
    return {slowest.real(),
            std::abs(slowest.imag()) > is_real * slowest.real() ? std::abs(slowest.imag()) : 0};
}

double Cusp::gamma_out() const {
    const double a = law.damping;
    if (slope <= 0 && law.coupling == 0) {
        return std::numeric_limits<double>::infinity();
    }
    // In logarithms, since a slope of 1e-300 is no rarity in the tail of a tanh.
    const auto miss = [&](double g) {
        const double x = g * lag;
        return std::log1p(g / a) + g * reaction_time -
               std::log((slope + law.coupling * g / a) * lag) - x - std::log(-std::expm1(-x) / x);
    };
    return root_beyond(miss, 1e-12 * a, a);
}

void describe_cusps(const Law& law, Prediction& p) {
    p.v_C = law.ov().speed(p.h_C);
    p.v_F = law.ov().speed(p.h_F);
    const Cusp congested = Cusp::at(law, p.h_C, p.T);
    const std::complex<double> arrival = congested.arrival();
    p.gamma_in = arrival.real();
    p.gamma_out = congested.gamma_out();
    if (p.v_C == law.driver().min_speed) {  // cars reach it, and leave it, in a finite time
        p.gamma_in = p.gamma_out = HUGE_VAL;
        return;
    }
    // From h' = v(t + T) - v(t). A spiral arrives along no line.
    p.slope_in = arrival.imag() == 0 ? -p.gamma_in / std::expm1(-p.gamma_in * p.T) : p.none;
    p.slope_out = std::isinf(p.gamma_out) ? 0 : p.gamma_out / std::expm1(p.gamma_out * p.T);
}

void describe_finite_jam(double dv, bool curves, Prediction& p) {
    if (!std::isfinite(p.gamma_out)) {
        refuse(
            "--dv: the estimate needs V to have a slope at the jam's congested headway, the cusp "
            "C, and here it has none; drop --dv");
    }
    if (std::isnan(p.slope_in)) {
        refuse("--dv: cars spiral into the cusp C, so it is no plain saddle; drop --dv");
    }
    const double in = p.gamma_in;
    const double out = p.gamma_out;
    if (p.v_C > 0) {
        p.t_C = std::sqrt(2 * p.v_C / (in * out * dv));
        p.N_C = p.t_C / p.T;
        p.L_C = p.N_C * p.h_C;
    }
    if (!curves) {
        return;
    }
    // Until the speed is 20 times as far from v_C as at its least.
    const double reach = 20 * (in + out);
    const Interval times{-std::log(reach / out) / in, std::log(reach / in) / out};
    constexpr int points = 400;
    Curve curve{"near_cusp", {}, {}, {}, {}};
    for (int i = 0; i <= points; ++i) {
        const double t = times.low + times.width() * i / points;
        const double arriving = dv * out / (in + out) * std::exp(-in * t);
        const double leaving = dv * in / (in + out) * std::exp(out * t);
        curve.t.push_back(t);
        curve.h.push_back(p.h_C + arriving / p.slope_in + leaving / p.slope_out);
        curve.v.push_back(p.v_C + arriving + leaving);
        curve.F.push_back(p.v_C * t - arriving / in + leaving / out - dv * (in - out) / (in * out));
    }
    p.curves.push_back(std::move(curve));
}

}  // namespace rondo::theory
