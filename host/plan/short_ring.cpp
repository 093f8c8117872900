// A short ring that stands in for a long one.
//
// A jam is two fronts with a plateau of uniform flow on either side. Once the plateaus are so long
// that the fronts no longer feel each other, more cars only lengthen them: T, v_B and the extremes
// stay as they are. So the `jam` start runs a ring that is just long enough, and its cost does not
// grow with the cars.
//
// How long that is, is measured too. A plateau's headway nears that of uniform flow exponentially
// with its length, and a rough run of a very short ring shows how fast.
//
// That chooses a ring whose plateaus give T within a tenth of the tolerance. Its result is accepted
// if the long ring's plateaus would be at least as long, and uniform flow is stable at both.
//
// Under another law, or with a formula, a plateau can become uniform more slowly than the rough run
// suggests. There it must be seen to be uniform within the tolerance, which is then added to
// T_error, or a ring half as long again must give the same T.
#include <algorithm>
#include <utility>

#include "judge/scales.hpp"
#include "law/stability.hpp"
#include "plan/plan.hpp"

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
void carry_over(const RingSetup& whole, const RingSetup& ran, double shortfall,
                RingResult& result) {
    const double share_run = 1.0 * ran.cars * whole.start.jams / whole.cars;
    const double free_share =
        (whole.headway - share_run * ran.headway - (1 - share_run) * result.h_min) /
        (result.h_max - result.h_min);
    // The cars that were left out are on the plateaus.
    const auto deviation = [&](double own, double own_mean, double mean, double low, double high) {
        return std::sqrt(share_run * (own * own + (own_mean - mean) * (own_mean - mean)) +
                         free_share * (high - mean) * (high - mean) +
                         (1 - share_run - free_share) * (low - mean) * (low - mean));
    };
    result.h_std = deviation(result.h_std, ran.headway, whole.headway, result.h_min, result.h_max);
    result.v_std = deviation(result.v_std, result.v_mean, whole.headway / result.T - result.v_B,
                             result.v_min, result.v_max);
    result.jams = whole.start.jams;
    result.T_error += shortfall * result.T;
    result.v_B_error += shortfall * (std::abs(result.h_max) + std::abs(result.h_min)) / result.T;
    result.v_mean = whole.headway / result.T - result.v_B;
    result.flow = result.v_mean / whole.headway;
    // The short ring may have been run for a ring whose cars have another length.
    result.gap_min = result.h_min - whole.collision_headway();
    result.collided = result.gap_min <= 0;
    result.linearly_unstable = linearly_unstable(whole.law(), whole.cars, whole.headway);
}

class ShortRing final : public Plan {
public:
    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override;
    void transfer(Archive& archive) override {
        archive(plateaus_, cars_, runs_, shorter_lag_, is_rough_);
    }

private:
    enum class Next : std::uint8_t { run_again, stands_in, run_whole_ring };
    /// A number for each plateau.
    struct Sides {
        double congested, free;
    };

    /// False if the ring is not much longer than its fronts, or may have jams of another form.
    bool begin(const RingSetup& whole, const RunSettings& run, const JamGuess& guess);
    [[nodiscard]] RingSetup ring(const RingSetup& whole) const;
    /// Takes the result of that. If it stands in, it becomes the whole ring's.
    Next take(const RingSetup& whole, const RunSettings& run, RingResult& result);
    /// False if the whole ring's own plateaus are no longer, or it is not worth the trouble.
    [[nodiscard]] bool fits_in(const RingSetup& whole, double share_of_cars) const;
    [[nodiscard]] bool is_dearer(const Attempt& asked) const;
    [[nodiscard]] Next lengthened(const RingSetup& whole, Sides factors);

    Interval plateaus_{};  ///< their headways, as far as they are known
    Sides cars_{};
    int runs_ = 0;
    double shorter_lag_ = NAN;  ///< T of the last full run
    bool is_rough_ = true;      ///< it is run only to find out how long it must be
};

std::optional<Attempt> ShortRing::next(const Attempt& asked, AttemptRecord* last,
                                       AttemptRecord& result) {
    const RingSetup& whole = asked.ring;
    const Next next = last != nullptr ? take(whole, asked.run, last->ending.result)
                      : begin(whole, asked.run, *asked.guess) ? Next::run_again
                                                              : Next::run_whole_ring;
    if (next == Next::stands_in) {
        result = *last;
    }
    if (next != Next::run_again || is_dearer(asked)) {
        return std::nullopt;
    }
    RunSettings run = asked.run;
    run.t_max = run.t_max.value_or(Scales(whole).default_t_max());
    if (is_rough_) {
        run.tolerance = rough_tolerance;
    } else {
        run.reserve = shortfall_share;
    }
    return Attempt{.ring = ring(whole),
                   .run = run,
                   .guess = JamGuess{plateaus_, asked.guess->front_cars},
                   .is_short_ring = true};
}

bool ShortRing::begin(const RingSetup& whole, const RunSettings& run, const JamGuess& guess) {
    // Jams that do not divide the cars end up unequal or not, and only the whole ring shows which.
    if (!run.short_ring || !whole.law().allows(Shortcut::short_ring) || !run.stop_early ||
        whole.cars % whole.start.jams != 0) {
        return false;
    }
    plateaus_ = guess.plateaus;
    const double likely = -std::log(allowed_shortfall(run)) * decay_cars(guess);
    cars_ = {likely, likely};
    // The guess is rough. On a ring so long that a wasted rough run is nothing beside its own, the
    // mean headway may even lie outside the guessed plateaus.
    constexpr double benefit_of_doubt = 0.9, far_longer = 16, reach_in_widths = 0.75;
    const bool may_fit = whole.cars > far_longer * likely
                             ? std::abs(whole.headway - guess.plateaus.middle()) <
                                   reach_in_widths * guess.plateaus.width()
                             : fits_in(whole, benefit_of_doubt);
    if (!may_fit) {
        return false;
    }
    // With more than one steep range there may be a third plateau, between the halves of a front.
    const Law law = whole.law();
    const std::vector<Interval>& unstable = unstable_ranges(law, long_ring);
    if (whole.ov->slopes().low < 0 || unstable.size() != 1 || !std::isfinite(unstable[0].width())) {
        return false;
    }
    // An extreme that overshoots its plateau says nothing of the shortfall.
    if (may_overshoot(law, guess.plateaus.low)) {
        return false;
    }
    const double rough = -std::log(rough_shortfall) * decay_cars(guess);
    cars_ = {rough, rough};
    return has_room(ring(whole));
}

bool ShortRing::fits_in(const RingSetup& whole, double share_of_cars) const {
    const double cars = static_cast<double>(whole.cars) / whole.start.jams;
    const double congested = cars * (plateaus_.high - whole.headway) / plateaus_.width();
    return congested >= share_of_cars * cars_.congested &&
           cars - congested >= share_of_cars * cars_.free &&
           cars_.congested + cars_.free <= worthwhile_share * whole.cars;
}

/// Where the coupling grows as a gap closes, a plateau of uniform flow can need a far shorter step
/// than the whole ring's cars, which may never get so close.
bool ShortRing::is_dearer(const Attempt& asked) const {
    const Law law = asked.ring.law();
    const double share = (cars_.congested + cars_.free) / asked.ring.cars;
    return !law.has_constant_coupling() && share * share * law.fastest_rate(plateaus_.low) >
                                               law.fastest_rate(asked.guess->plateaus.low);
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
    carry_over(whole, ran, error, result);
    return Next::stands_in;
}

}  // namespace

std::unique_ptr<Plan> short_ring() { return std::make_unique<ShortRing>(); }

}  // namespace rondo
