#include "theory/cusp.hpp"

#include "ov/stability.hpp"
#include "support/fail.hpp"
#include "support/roots.hpp"

namespace rondo::theory {

std::optional<Interval> find_cusps(const OvFunction& ov, double delay, double backward_speed) {
    const std::vector<Interval> ranges = steeper_than(ov, 1 / delay);
    if (ranges.empty() || !std::isfinite(ranges.back().high - ranges.front().low)) {
        return std::nullopt;
    }
    const auto above_line = [&](double h) { return ov.speed(h) + backward_speed - h / delay; };
    const double low = ranges.front().low;
    const double high = std::nextafter(ranges.back().high, std::numeric_limits<double>::infinity());
    if (above_line(low) >= 0 || above_line(high) <= 0) {
        return std::nullopt;
    }
    const Interval cusps{root_beyond(above_line, low, above_line(low) * delay),
                         root_beyond(above_line, high, above_line(high) * delay)};
    return std::isfinite(cusps.width()) ? std::optional(cusps) : std::nullopt;
}

double gamma_in(double a, double slope, double delay) {
    return root_between(
        [&](double g) {
            return g / a - 1 + (g > 0 ? -slope * std::expm1(-g * delay) / g : slope * delay);
        },
        0, a);
}

double gamma_out(double a, double slope, double delay) {
    if (slope <= 0) {
        return std::numeric_limits<double>::infinity();
    }
    // In logarithms, since a slope of 1e-300 is no rarity in the tail of a tanh.
    const auto miss = [&](double g) {
        const double x = g * delay;
        return std::log1p(g / a) - std::log(slope * delay) - x - std::log(-std::expm1(-x) / x);
    };
    return root_beyond(miss, 1e-12 * a, a);
}

void describe_cusps(const OvFunction& ov, double a, Prediction& p) {
    p.v_C = ov.speed(p.h_C);
    p.v_F = ov.speed(p.h_F);
    p.gamma_in = gamma_in(a, ov.slope(p.h_C), p.T);
    p.gamma_out = gamma_out(a, ov.slope(p.h_C), p.T);
    // a f / (a - gamma_in) and a f / (a + gamma_out), in a form that also holds where V is flat
    p.slope_in = -p.gamma_in / std::expm1(-p.gamma_in * p.T);
    p.slope_out = std::isinf(p.gamma_out) ? 0 : p.gamma_out / std::expm1(p.gamma_out * p.T);
}

void describe_finite_jam(const OvFunction& ov, double a, double dv, bool curves, Prediction& p) {
    if (!std::isfinite(p.gamma_out)) {
        refuse(
            "--dv: V is flat at the cusp C, or has none, so there is no saddle to pass; drop --dv");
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
        curve.h.push_back(p.h_C +
                          ((a - in) * arriving + (a + out) * leaving) / (a * ov.slope(p.h_C)));
        curve.v.push_back(p.v_C + arriving + leaving);
        curve.F.push_back(p.v_C * t - arriving / in + leaving / out - dv * (in - out) / (in * out));
    }
    p.curves.push_back(std::move(curve));
}

}  // namespace rondo::theory
