#include "plan/short_ring.hpp"

#include <algorithm>
#include <utility>

#include "judge/scales.hpp"
#include "law/stability.hpp"

namespace rondo {
namespace {

// A plateau's shortfall is how far its most extreme headway stays from that of uniform flow, as a
// share of the jam's swing. T is off by less than the shortfall.

/// Of the tolerance, for the shortfall.
constexpr double shortfall_share = 0.1;
/// The last ring's shortfall is too small to measure, but it must not be seen to exceed this many
/// tolerances and jitters.
constexpr double seen_tolerances = 2, seen_jitters = 3;

/// The rough ring's tolerance, and so what its shortfall may be beyond the one seen.
constexpr double rough_tolerance = 1e-3;
/// Its shortfall should be well above that, and yet so small that it already falls exponentially.
constexpr double rough_shortfall = 5e-3, most_rough_shortfall = 0.05;
/// A ring that turns out too short is tried again this many times as long.
constexpr double regrowth = 1.5;
/// By then it is ten times as long as was guessed, and length is not what it lacks.
constexpr int most_runs = 7;

/// Of the whole ring's cars. With more, the rough run costs what the short one saves.
constexpr double worthwhile_share = 0.85;

/// Roughly the cars over which a shortfall falls by a factor e. It only sizes the first try.
double decay_cars(const JamGuess& guess) {
    constexpr double least = 0.55, per_front_car = 0.7;
    return least + per_front_car * guess.front_cars;
}

double allowed_shortfall(const RunSettings& run) {
    return shortfall_share * working_tolerance(run);
}

/// The headway of the uniform flow that a plateau with this extreme tends to. In that flow a car
/// has the speed h / T - v_B; one step of Newton's method finds where V does too.
double uniform_headway_near(const OvFunction& ov, const RingResult& jam, double h) {
    return h + ((ov.speed(h) + jam.v_B) * jam.T - h) / (1 - ov.slope(h) * jam.T);
}

/// Or else a long plateau would break up, though a short one does not.
bool is_stable_however_long(const RingSetup& ring, double headway) {
    return !linearly_unstable(ring.law(), long_ring, headway);
}

bool has_room(const RingSetup& ring) { return ring.headway > std::max(ring.law().contact(), 0.0); }

/// Only the share of cars in each plateau differs, and with it the mean speed.
void carry_over(const RingSetup& whole, double shortfall, RingResult& result) {
    result.jams = whole.start.jams;
    result.T_error += shortfall * result.T;
    result.v_B_error += shortfall * (std::abs(result.h_max) + std::abs(result.h_min)) / result.T;
    result.v_mean = whole.headway / result.T - result.v_B;
    result.flow = result.v_mean / whole.headway;
    result.linearly_unstable = linearly_unstable(whole.law(), whole.cars, whole.headway);
}

}  // namespace

std::optional<ShortRing> ShortRing::standing_in_for(const RingSetup& whole, const RunSettings& run,
                                                    const JamGuess& guess) {
    // Jams that do not divide the cars end up unequal or not, and only the whole ring shows which.
    if (!run.short_ring || !run.stop_early || whole.cars % whole.start.jams != 0) {
        return std::nullopt;
    }
    ShortRing plan;
    plan.plateaus_ = guess.plateaus;
    const double likely = -std::log(allowed_shortfall(run)) * decay_cars(guess);
    plan.cars_ = {likely, likely};
    // The guess is rough. On a ring so long that a wasted rough run is nothing beside its own, the
    // mean headway may even lie outside the guessed plateaus.
    constexpr double benefit_of_doubt = 0.9, far_longer = 16, reach_in_widths = 0.75;
    const bool may_fit = whole.cars > far_longer * likely
                             ? std::abs(whole.headway - guess.plateaus.middle()) <
                                   reach_in_widths * guess.plateaus.width()
                             : plan.fits_in(whole, benefit_of_doubt);
    if (!may_fit) {
        return std::nullopt;
    }
    // With more than one steep range there may be a third plateau, between the halves of a front.
    const Law law = whole.law();
    const std::vector<Interval>& unstable = unstable_ranges(law, long_ring);
    if (whole.ov->slopes().low < 0 || unstable.size() != 1 || !std::isfinite(unstable[0].width())) {
        return std::nullopt;
    }
    // An extreme that overshoots its plateau says nothing of the shortfall.
    if (may_overshoot(law, guess.plateaus.low)) {
        return std::nullopt;
    }
    const double rough = -std::log(rough_shortfall) * decay_cars(guess);
    plan.cars_ = {rough, rough};
    return has_room(plan.ring(whole)) ? std::optional(plan) : std::nullopt;
}

bool ShortRing::fits_in(const RingSetup& whole, double share_of_cars) const {
    const double cars = static_cast<double>(whole.cars) / whole.start.jams;
    const double congested = cars * (plateaus_.high - whole.headway) / plateaus_.width();
    return congested >= share_of_cars * cars_.congested &&
           cars - congested >= share_of_cars * cars_.free &&
           cars_.congested + cars_.free <= worthwhile_share * whole.cars;
}

RingSetup ShortRing::ring(const RingSetup& whole) const {
    const double cars = cars_.congested + cars_.free;
    return {whole.ov,
            whole.a,
            static_cast<int>(std::ceil(cars)),
            std::lerp(plateaus_.low, plateaus_.high, cars_.free / cars),
            {},
            whole.driver};
}

RunSettings ShortRing::settings(const RingSetup& whole, RunSettings run) const {
    run.t_max = run.t_max.value_or(Scales(whole).default_t_max());
    if (is_rough_) {
        run.tolerance = rough_tolerance;
    } else {
        run.reserve = shortfall_share;
    }
    return run;
}

ShortRing::Next ShortRing::lengthened(const RingSetup& whole, Sides factors) {
    if (++runs_ > most_runs) {
        return Next::run_whole_ring;
    }
    cars_ = {factors.congested * cars_.congested, factors.free * cars_.free};
    // Until the rough run has succeeded, the plateaus are only guessed.
    const bool fits = is_rough_
                          ? cars_.congested + cars_.free < whole.cars / (2.0 * whole.start.jams)
                          : fits_in(whole, 1);
    return fits && has_room(ring(whole)) ? Next::run_again : Next::run_whole_ring;
}

ShortRing::Next ShortRing::take(const RingSetup& whole, const RunSettings& run,
                                RingResult& result) {
    if (result.status != Status::jam || result.jams != 1) {
        return result.status == Status::uniform && is_rough_
                   ? lengthened(whole, {regrowth, regrowth})
                   : Next::run_whole_ring;
    }
    const RingSetup ran = ring(whole);
    const Interval uniform{uniform_headway_near(*whole.ov, result, result.h_min),
                           uniform_headway_near(*whole.ov, result, result.h_max)};
    const double swing = result.h_max - result.h_min;
    const Sides shortfall{std::abs(uniform.low - result.h_min) / swing,
                          std::abs(uniform.high - result.h_max) / swing};
    const double most =
        is_rough_
            ? most_rough_shortfall
            : seen_tolerances * working_tolerance(run) +
                  seen_jitters * Scales(ran, whole.law().rate(result.h_min)).jitter(result.dt);
    if (!(std::max(shortfall.congested, shortfall.free) < most)) {
        return lengthened(whole, {regrowth, regrowth});
    }
    if (!is_rough_ && !(is_stable_however_long(whole, uniform.low) &&
                        is_stable_however_long(whole, uniform.high) &&
                        !may_overshoot(whole.law(), uniform.low))) {
        return Next::run_whole_ring;
    }
    const double allowed = allowed_shortfall(run);
    plateaus_ = uniform;
    if (is_rough_) {
        is_rough_ = false;
        const double congested = ran.cars * (uniform.high - ran.headway) / uniform.width();
        cars_ = {congested, ran.cars - congested};
        const auto factor = [&](double seen) {
            return std::log(allowed) / std::log(seen + rough_tolerance);
        };
        return lengthened(whole, {factor(shortfall.congested), factor(shortfall.free)});
    }
    // The plateaus are known better now. A few per cent of their cars change the shortfall little.
    constexpr double nearly_all = 0.95;
    if (!fits_in(whole, nearly_all)) {
        return Next::run_whole_ring;
    }
    // Under the plain law a built-in V's shortfall falls as the rough run foretold. Otherwise it
    // may have a slow, shallow tail, so it must be seen to be small, or T be seen to have stopped.
    double error = allowed;
    if (!whole.law().is_plain() || whole.ov->formula() != nullptr) {
        const double seen = std::max({shortfall.congested, shortfall.free, allowed});
        const double tolerance = working_tolerance(run) * result.T;
        if (result.T_error + seen * result.T <= tolerance) {
            error = seen;
        } else if (!(std::abs(std::exchange(shorter_lag_, result.T) - result.T) <= tolerance)) {
            return lengthened(whole, {regrowth, regrowth});
        }
    }
    carry_over(whole, error, result);
    return Next::stands_in;
}

}  // namespace rondo
