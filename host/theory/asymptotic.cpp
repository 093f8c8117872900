// The asymptotic trajectories are the two fronts of a wave with very long plateaus.
#include <algorithm>

#include "ov/stability.hpp"
#include "support/fail.hpp"
#include "theory/collocation.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

int coarse_grid(const OvFunction& ov, double a, int multiple) {
    const double steepness = critical_sensitivity(ov) / a;
    const double least = ov.smoothness() == model::Smoothness::smooth ? 4 : 8;
    const double wanted = std::clamp(3 * steepness, least, 32.0);
    return multiple * static_cast<int>(std::ceil(wanted / multiple));
}

/// Two tanh-shaped fronts between the ends of a chord of V.
std::optional<Wave> first_guess(const OvFunction& ov, double a, int per_delay) {
    const double fading = a / critical_sensitivity(ov);
    const double delay = (1.6 + 0.4 * fading) / a;
    const std::vector<Interval> steep = steeper_than(ov, 1 / delay);
    const Interval chord = chord_around(ov, {steep.front().low, steep.back().high}, 1 / delay);
    const double level = ov.steepest_headway();
    const double front = 0.4 + 1 / std::sqrt(3 * (ov.slopes().high * delay - 1));
    if (!std::isfinite(chord.width()) || front > 2000) {
        return std::nullopt;
    }
    const int half = per_delay * static_cast<int>(8 + 6 * front);
    Wave wave{{}, per_delay, delay, chord.low / delay - ov.speed(chord.low)};
    for (int node = 0; node < 2 * half; ++node) {
        const int inside = node % half;
        const double depth = std::tanh(std::min(inside, half - inside) / front / per_delay);
        wave.h.push_back(level + depth * ((node < half ? chord.low : chord.high) - level));
    }
    return wave;
}

/// Lengthens the plateaus until they are deep enough, and converges again each time.
bool deepen(const OvFunction& ov, double a, Wave& wave, double depth) {
    for (int round = 0; round < 12; ++round) {
        const std::optional<Interval> cusps = find_cusps(ov, wave.delay, wave.backward_speed);
        if (!cusps) {
            return false;
        }
        bool deep_enough = true;
        for (const double cusp : {cusps->low, cusps->high}) {
            const auto length = static_cast<double>(std::ranges::count_if(wave.h, [&](double h) {
                return std::abs(h - cusp) < cusps->width() / 20 && ov.slope(h) < a / 2;
            }));
            const double rate =
                gamma_in(a, ov.slope(cusp), wave.delay) * wave.delay / wave.per_delay;
            if (length * rate < depth) {
                const double more = std::min(1.05 * depth / rate - length + 2, 4.0 * wave.size());
                wave.linger(cusp == cusps->low ? wave.lowest() : wave.highest(),
                            static_cast<int>(more));
                deep_enough = false;
            }
        }
        if (deep_enough || !converge(ov, a, wave, std::nullopt, 20)) {
            return deep_enough;
        }
    }
    return false;
}

/// From a sensitivity where the guess is good enough, in steps that shrink when one fails.
std::optional<Wave> by_continuation(const OvFunction& ov, double a, int per_delay) {
    const double far = ov.shape().knots.back() + 1e3 * ov.shape().width;
    const Interval range{2 * ov.slope(far), critical_sensitivity(ov)};
    const auto sensitivity = [&](double odds) {
        return range.low + range.width() / (1 + std::exp(-odds));
    };
    const double goal = std::log((a - range.low) / (range.high - a));
    for (double odds : {0.0, -1.0, 1.0, -2.0, goal - 1, goal + 1}) {
        std::optional<Wave> wave = first_guess(ov, sensitivity(odds), per_delay);
        if (!wave || !converge(ov, sensitivity(odds), *wave, std::nullopt, 40)) {
            continue;
        }
        for (double stride = 0.5; odds != goal && stride > 1e-3;) {
            const double next = std::clamp(goal, odds - stride, odds + stride);
            Wave trial = *wave;
            trial.delay *= sensitivity(odds) / sensitivity(next);
            const double level = ov.steepest_headway();
            trial.backward_speed += ov.speed(level);
            trial.backward_speed =
                trial.backward_speed * wave->delay / trial.delay - ov.speed(level);
            if (converge(ov, sensitivity(next), trial, std::nullopt, 15) &&
                deepen(ov, sensitivity(next), trial, 8)) {
                wave = std::move(trial);
                odds = next;
                stride = std::min(1.5 * stride, 0.7);
            } else {
                stride /= 3;
            }
        }
        return odds == goal ? wave : std::nullopt;
    }
    return std::nullopt;
}

/// The points of a periodic motion from `first` to `last`, with time and position 0 at `origin`.
Curve stretch_of(const Curve& motion, const char* branch, int first, int origin, int last) {
    const int period = static_cast<int>(motion.t.size()) - 1;
    const auto unrolled = [&](const std::vector<double>& values, int i) {
        return i < 0 ? values[i + period] - values[period] : values[i];
    };
    Curve curve{branch, {}, {}, {}, {}};
    for (int i = first; i <= last; ++i) {
        const int place = (i + period) % period;
        add_point(curve, (i - origin) * motion.t[1], motion.h[place], motion.v[place],
                  unrolled(motion.F, i) - motion.F[origin]);
    }
    return curve;
}

}  // namespace

void throw_solver_failed(double a) {
    throw NoPrediction(NoPrediction::Reason::solver_failed,
                       fmt::format("the solver failed: it did not converge at a = {}, where V may "
                                   "be too steep or the jam too close to vanishing; simulate it "
                                   "with `rondo ring`",
                                   a));
}

std::optional<Wave> wide_wave(const OvFunction& ov, double a, double depth, int grid_multiple) {
    const int per_delay = coarse_grid(ov, a, grid_multiple);
    std::optional<Wave> wave = first_guess(ov, a, per_delay);
    if (!wave || (converge(ov, a, *wave, std::nullopt, 30) && deepen(ov, a, *wave, depth))) {
        return wave;
    }
    wave = by_continuation(ov, a, per_delay);
    return wave && deepen(ov, a, *wave, depth) ? wave : std::nullopt;
}

Prediction general_asymptotic(const OvFunction& ov, double a, bool curves) {
    // A curve ends halfway along a plateau, so it needs them twice as deep.
    std::optional<Wave> wave = wide_wave(ov, a, curves ? 38 : 19);
    const std::optional<Interval> cusps =
        wave && converge_grid(ov, a, *wave, std::nullopt, usual_accuracy)
            ? find_cusps(ov, wave->delay, wave->backward_speed)
            : std::nullopt;
    if (!cusps || std::abs(wave->swing() / cusps->width() - 1) > 1e-3) {
        throw_solver_failed(a);
    }
    Prediction p;
    p.method = "collocation";
    p.T = wave->delay;
    p.v_B = wave->backward_speed;
    p.h_C = cusps->low;
    p.h_F = cusps->high;
    if (curves) {
        const Curve motion = motion_of(ov, a, *wave);
        const int period = static_cast<int>(motion.t.size()) - 1;
        const auto [fall, coarse_rise] = wave->fronts(ov.steepest_headway()).value();
        const int rise =
            (coarse_rise - fall + wave->size()) % wave->size() * (period / wave->size());
        const int free_middle = (rise + period) / 2;
        p.curves = {stretch_of(motion, "decelerating", free_middle - period, 0, rise / 2),
                    stretch_of(motion, "accelerating", rise / 2, rise, free_middle)};
    }
    return p;
}

}  // namespace rondo::theory
