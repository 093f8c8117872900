// A wave whose plateaus are so long that its fronts do not feel each other.
#include <algorithm>

#include "law/chords.hpp"
#include "law/stability.hpp"
#include "support/fail.hpp"
#include "theory/collocation.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// A few tenths of a second, and about a second.
constexpr double brief_work = 3e8, middling_work = 2e9;

/// As fading(), but at V's steepest point, between the two plateaus.
double steepest_fading(const Law& law) {
    return waves_at(law, law.ov().steepest_headway()).neutral(long_ring).slope /
           law.ov().slopes().high;
}

int coarse_grid(const Law& law, int multiple) {
    const double steepness =
        std::max(1 / fading(law), law.rate(law.ov().steepest_headway()) * law.coasting_time());
    const double least = law.ov().smoothness() == model::Smoothness::smooth ? 4 : 8;
    const double wanted = std::clamp(3 * steepness, least, 32.0);
    return multiple * static_cast<int>(std::ceil(wanted / multiple));
}

/// Two tanh-shaped fronts between the ends of a chord of V.
std::optional<Wave> first_guess(const Law& law, int per_lag) {
    const double aT = std::lerp(Chords::sharp_aT, Chords::fading_aT, steepest_fading(law));
    const std::optional<Chords> straight = Chords(law, aT).straightened();
    const std::vector<Interval> steep =
        straight ? straight->steep_ranges() : std::vector<Interval>{};
    if (steep.empty()) {
        return std::nullopt;
    }
    const Chords& chords = *straight;
    const Interval chord = chords.around({steep.front().low, steep.back().high});
    const double lag = 1 / chords.slope(chord);
    const double level = law.ov().steepest_headway();
    const double front = 0.4 + chords.front_cars(chord);
    if (!std::isfinite(chord.width()) || !(front < 2000)) {
        return std::nullopt;
    }
    const int half = per_lag * static_cast<int>(8 + 6 * front);
    Wave wave{{},
              per_lag,
              lag,
              chord.low / lag - law.ov().speed(chord.low),
              may_overshoot(law, chord.low)};
    for (int node = 0; node < 2 * half; ++node) {
        const int inside = node % half;
        const double depth = std::tanh(std::min(inside, half - inside) / front / per_lag);
        wave.h.push_back(level + depth * ((node < half ? chord.low : chord.high) - level));
    }
    return wave;
}

/// Lengthens the plateaus that are not deep enough, each by at most this share of the wave. False
/// if both are.
bool lengthen_plateaus(const Law& law, Wave& wave, Interval cusps, double depth, double growth) {
    const int size = wave.size();
    for (const double cusp : {cusps.low, cusps.high}) {
        // Where the coupling varies, a plateau may itself be unstable.
        const bool is_unstable = linearly_unstable(law, long_ring, cusp);
        const auto length = static_cast<double>(std::ranges::count_if(wave.h, [&](double h) {
            return std::abs(h - cusp) < cusps.width() / 20 &&
                   (is_unstable || law.ov().slope(h) < waves_at(law, h).neutral(long_ring).slope);
        }));
        const Cusp there = Cusp::at(law, cusp, wave.lag);
        // Once cars stand, they have forgotten all. Then a few lags are as good as any number.
        constexpr double standing_lags = 8;
        const double rate =
            law.ov().speed(cusp) == law.driver().min_speed
                ? depth / (standing_lags + law.reaction_time() / wave.lag) / wave.per_lag
                : std::fmin(there.gamma_in(), there.gamma_out()) * wave.lag / wave.per_lag;
        if (const bool is_beyond_contact = cusp <= law.contact();
            is_beyond_contact || length * rate < depth) {
            const double more =
                std::min(is_beyond_contact ? HUGE_VAL : 1.05 * depth / rate - length + 2,
                         growth * wave.size() + 1);
            wave.linger(wave.plateau(cusp == cusps.low), static_cast<int>(more));
        }
    }
    return wave.size() > size;
}

/// Lengthens the plateaus until they are deep enough, and converges again each time.
bool deepen(const Law& law, Wave& wave, double depth) {
    for (int round = 0; round < 12; ++round) {
        const std::optional<Interval> cusps = find_cusps(law.ov(), wave.lag, wave.backward_speed);
        if (!cusps || !lengthen_plateaus(law, wave, *cusps, depth, 4)) {
            return cusps.has_value();
        }
        if (!converge(law, wave, std::nullopt, 20)) {
            return false;
        }
    }
    return false;
}

/// The same for a wave that is still far from its cusps, in steps that shrink when one fails.
bool deepen_gently(const Law& law, Wave& wave, double depth) {
    constexpr double least_growth = 0.004, most_growth = 1, longest_wave = 5000;
    for (double growth = 0.2; growth > least_growth && wave.size() < longest_wave * wave.per_lag;) {
        // Until its line meets V, both plateaus grow.
        const Interval cusps = find_cusps(law.ov(), wave.lag, wave.backward_speed)
                                   .value_or(Interval{wave.h[wave.lowest()] - wave.swing(),
                                                      wave.h[wave.highest()] + wave.swing()});
        Wave longer = wave;
        if (!lengthen_plateaus(law, longer, cusps, depth, growth)) {
            return true;
        }
        if (converge(law, longer, std::nullopt, 10)) {
            wave = std::move(longer);
            growth = std::min(1.5 * growth, most_growth);
        } else {
            growth /= 3;
        }
    }
    return false;
}

/// From a driver for whom the guess is good enough, in steps that shrink when one fails. The
/// drivers on the way differ only in how quick they are.
std::optional<Wave> by_continuation(const Law& law, int per_lag) {
    const OvFunction& ov = law.ov();
    const double far = ov.shape().knots.back() + 1e3 * ov.shape().width;
    const double own = steepest_fading(law);
    const Interval range{ov.slope(far) / ov.slopes().high, 1};
    const auto quickness = [&](double odds) {
        return (range.low + range.width() / (1 + std::exp(-odds))) / own;
    };
    const double goal = std::log((own - range.low) / (range.high - own));
    const auto law_at = [&](double odds) {
        return odds == goal ? law : law.quickened(quickness(odds));
    };
    for (double odds : {0.0, -1.0, 1.0, -2.0, goal - 1, goal + 1}) {
        std::optional<Wave> wave = first_guess(law_at(odds), per_lag);
        if (!wave || !converge(law_at(odds), *wave, std::nullopt, 40)) {
            continue;
        }
        for (double stride = 0.5; odds != goal && stride > 1e-3;) {
            const double next = std::clamp(goal, odds - stride, odds + stride);
            Wave trial = *wave;
            trial.lag *= quickness(odds) / quickness(next);
            const double speed = ov.speed(law.ov().steepest_headway());
            trial.backward_speed = (trial.backward_speed + speed) * wave->lag / trial.lag - speed;
            if (converge(law_at(next), trial, std::nullopt, 15) && deepen(law_at(next), trial, 8)) {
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

[[noreturn]] void throw_no_plateaus(const Law& law, const Wave& longest) {
    const Interval headways{longest.h[longest.lowest()], longest.h[longest.highest()]};
    const std::optional<Interval> cusps = find_cusps(law.ov(), longest.lag, longest.backward_speed);
    const bool is_free_side = cusps && cusps->high - headways.high > headways.low - cusps->low;
    throw NoPrediction(
        NoPrediction::Reason::no_jam,
        fmt::format("no jam was found on an infinite ring, which needs two plateaus of uniform "
                    "flow. A jam was followed to "
                    "{:.0f} cars, where T is about {:.4g} and the headways span {:.4g} to {:.4g}, "
                    "but {}; try a finite ring",
                    1.0 * longest.size() / longest.per_lag, longest.lag, headways.low,
                    headways.high,
                    !cusps ? "its line v = h / T - v_B does not meet V on both sides"
                    : cusps->low <= law.contact()
                        ? "its line v = h / T - v_B meets V only where the gap is closed, so the "
                          "cars of a longer jam creep ever closer"
                        : fmt::format("its {} side is still short of uniform flow at headway "
                                      "{:.4g}, and could not be lengthened further",
                                      is_free_side ? "free" : "congested",
                                      is_free_side ? cusps->high : cusps->low)));
}

/// With no guess from chords: the jam that a short ring settles on, with its plateaus lengthened.
Wave from_short_ring(const Law& law, double depth, int grid_multiple) {
    // The first are few enough that one jam stays one, even if its free plateau is unstable.
    for (const int cars : {24, static_cast<int>(most_searched_cars)}) {
        // With one car more, the jams do not divide them, and the grid is that multiple.
        const FiniteRing ring{cars * grid_multiple + (grid_multiple > 1 ? 1 : 0), 0, grid_multiple};
        if (std::optional<Cycle> cycle = likeliest_cycle(law, ring)) {
            if (!deepen_gently(law, cycle->wave, depth)) {
                throw_no_plateaus(law, cycle->wave);
            }
            return cycle->wave;
        }
    }
    throw NoPrediction(
        NoPrediction::Reason::no_jam,
        fmt::format("no jam was found on an infinite ring, because none was found on {} cars to "
                    "grow it from. Where only "
                    "longer waves grow, any jam is too faint to be resolved; try a finite ring",
                    most_searched_cars));
}

}  // namespace

std::optional<Wave> wide_wave(const Law& law, double depth, int grid_multiple) {
    const WorkLimit limit(law, brief_work);
    const int per_lag = coarse_grid(law, grid_multiple);
    std::optional<Wave> wave = first_guess(law, per_lag);
    if (!wave || (converge(law, *wave, std::nullopt, 30) && deepen(law, *wave, depth))) {
        return wave;
    }
    wave = by_continuation(law, per_lag);
    return wave && deepen(law, *wave, depth) ? wave : std::nullopt;
}

Wave any_wide_wave(const Law& law, double depth, int grid_multiple) {
    if (auto wave =
            law.allows(Shortcut::chords) ? wide_wave(law, depth, grid_multiple) : std::nullopt) {
        return *wave;
    }
    const WorkLimit limit(law, middling_work);
    return from_short_ring(law, depth, grid_multiple);
}

}  // namespace rondo::theory
