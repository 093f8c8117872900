// The asymptotic trajectories are the two fronts of a wave with very long plateaus.
#include <algorithm>

#include "law/stability.hpp"
#include "support/fail.hpp"
#include "theory/collocation.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// A few seconds.
constexpr double long_work = 8e9;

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

/// A critical a that was typed with a few digits is meant to be the critical one.
void explain_if_nearly_critical(const Law& law) {
    constexpr double typed_digits = 1e-4;
    if (const double short_by = 1 - fading(law);
        short_by < typed_digits && !law.ov().is_derived()) {
        throw NoPrediction(
            NoPrediction::Reason::no_jam,
            fmt::format("no jam was found: a = {} is the critical a to within {:.1g} of it, and "
                        "any jam there is too faint and too wide to be resolved; lower a",
                        law.a(), std::abs(short_by)));
    }
}

}  // namespace

void throw_solver_failed(const Law& law) {
    throw NoPrediction(
        NoPrediction::Reason::solver_failed,
        fmt::format("the solver failed: it did not converge {}, where V may be too steep or the "
                    "jam too close to vanishing; simulate it with `rondo ring`",
                    law.ov().is_derived() ? "under this law" : fmt::format("at a = {}", law.a())));
}

Prediction general_asymptotic(const Law& law, bool curves) {
    // A curve ends halfway along a plateau, so it needs them twice as deep.
    const double depth = (curves ? 2 : 1) * std::min(usual_depth, -std::log(best_accuracy(law)));
    return asymptotic_from(
        law, law.has_constant_coupling() ? wide_wave(law, depth) : any_wide_wave(law, depth, 1),
        curves);
}

Prediction asymptotic_from(const Law& law, std::optional<Wave> wave, bool curves) {
    const WorkLimit limit(law, long_work);
    if (wave && law.ov().slope(wave->h[wave->plateau(true)]) < 0) {
        throw NoPrediction(NoPrediction::Reason::several_unstable_ranges,
                           "the jam would reach below headway 0, where this formula falls; write "
                           "max(h, 0) for h");
    }
    const std::optional<Interval> cusps =
        wave && converge_grid(law, *wave, std::nullopt, usual_accuracy)
            ? find_cusps(law.ov(), wave->lag, wave->backward_speed)
            : std::nullopt;
    const auto height = [&] {
        return wave->h[wave->plateau(false)] - wave->h[wave->plateau(true)];
    };
    if (!cusps || std::abs(height() / cusps->width() - 1) > 1e-3) {
        explain_if_nearly_critical(law);
        if (wave && !law.has_constant_coupling()) {
            const double closest = wave->h[wave->lowest()];
            throw NoPrediction(
                NoPrediction::Reason::solver_failed,
                fmt::format(
                    "the solver failed: T is about {:.4g}, but no grid that is fine enough fits "
                    "plateaus of {:.0f} cars. At "
                    "headway {:.4g} the law responds {:.3g} times in one T; try a finite ring",
                    wave->lag, 1.0 * wave->size() / wave->per_lag, closest,
                    law.rate(closest) * wave->lag));
        }
        throw_solver_failed(law);
    }
    Prediction p;
    p.method = "collocation";
    p.T = wave->lag;
    p.v_B = wave->backward_speed;
    p.h_C = cusps->low;
    p.h_F = cusps->high;
    if (curves) {
        const Curve motion = motion_of(law, *wave);
        const int period = static_cast<int>(motion.t.size()) - 1;
        const auto [fall, coarse_rise] = wave->fronts(front_level(law, *wave)).value();
        const int rise =
            (coarse_rise - fall + wave->size()) % wave->size() * (period / wave->size());
        const int free_middle = (rise + period) / 2;
        p.curves = {stretch_of(motion, "decelerating", free_middle - period, 0, rise / 2),
                    stretch_of(motion, "accelerating", rise / 2, rise, free_middle)};
    }
    return p;
}

}  // namespace rondo::theory
