#include "judge/uniform.hpp"

#include <algorithm>

#include "judge/finding.hpp"
#include "judge/scales.hpp"
#include "judge/state_box.hpp"
#include "law/stability.hpp"

namespace rondo {
namespace {

/// Speeds count as one if, at their difference, it would take 1 / this many coasting times for the
/// headways to change by their own spread.
constexpr double still = 1e-9;
/// Or if they differ by no more than this many last places, as rounding amplified along a queue...
constexpr double speed_grain = 1e3;
/// ...and are far stiller than any wave's, for which the same measure is about 1/2.
constexpr double stiller_than_a_wave = 1e-3;

/// Last places of the headway that are mere rounding. The larger could still grow, so they count
/// only after some laps.
constexpr double fresh_grain = 4, stale_grain = 500, laps_until_stale = 100;

/// Near a corner of V the equations have no scale, so waves that have shrunk this much go on so.
constexpr double faded = 1e-5;
/// A single wave need shrink only this much, once the start has had some laps to die away: there
/// is no longer one left that could take over.
constexpr double lone_wave_faded = 0.125, laps_until_lone = 10;
/// A wave that has shrunk into the rounding must have been this many times larger to count.
constexpr double faded_into_rounding = 100;
/// Relative. So near a corner, a cycle would be too small to mean anything.
constexpr double corner_reach = 1e-9;

/// In coasting times. A creeping car's tendency to overshoot falls by e in two of them.
constexpr double creeping_time = 30;
/// With a coupling, what creeping cars pass on fades over many cars. This many turns round the ring
/// are enough unless the coupling is tens of times a for each car.
constexpr int most_creeping_turns = 500;
/// Of the critical slope. Under the plain law h and h + (2 / a) dh/dt then obey a maximum
/// principle. With a coupling or a delay, but not both, it still keeps a car from overshooting its
/// leader in the linear theory.
constexpr double gentle_share = 0.5;
/// Of the steeper side. A smaller jump in V' is no corner.
constexpr double least_kink = 1e-4;

/// The headways around the mean one where V is no steeper than this share of the critical slope;
/// none if it is steeper there.
Interval gentle_around_mean(const RingSetup& ring, double cars, double share) {
    const Law law = ring.law();
    if (ring.ov->slope(ring.headway) > share * critical_slope(law, cars, ring.headway)) {
        return {};
    }
    const std::vector<Interval>& steep = unstable_ranges(law, cars, share);
    const auto above = std::ranges::lower_bound(steep, ring.headway, {}, &Interval::low);
    return {above == steep.begin() ? law.contact() : above[-1].high,
            above == steep.end() ? HUGE_VAL : above->low};
}

bool slopes_within(const Law& law, Interval headways, double cars, double share) {
    const Interval slopes = law.ov().slopes(headways);
    return law.headways().contains(headways.low) && slopes.low >= 0 &&
           slopes.high <= share * critical_slopes(law, cars, headways).low;
}

/// Then no headway leaves the range that they and their aims span.
bool is_overdamped(const Law& law, Interval reach) {
    return law.allows(Shortcut::overdamping) && slopes_within(law, reach, long_ring, gentle_share);
}

/// Its spared reach must be stable, unless it is overdamped. `rounding` is that of its speeds.
bool must_end_uniform(const RingSetup& ring, const model::Census& census, double rounding) {
    // Up to the critical slope every wave decays, but a front may overshoot by a part of its
    // height. So the range must be stable with its whole width to spare on either side.
    const Law law = ring.law();
    const Interval spared = census.spared_reach();
    if (law.allows(Shortcut::overdamping)) {
        return is_overdamped(law, census.reach()) || slopes_within(law, spared, ring.period(), 1);
    }
    // Such a law's stability depends on the speed too, so that must be one of uniform flow there.
    return ring.ov->slopes(spared).low >= 0 &&
           census.v_min >= ring.ov->speed(spared.low) - rounding &&
           census.v_max <= ring.ov->speed(spared.high) + rounding &&
           decays_throughout(ring, spared_box(ring, census));
}

/// The mean headway lies on a corner of V, to within rounding, and one side of it is stable.
bool is_on_stable_corner(const RingSetup& ring, double epsilon) {
    if (ring.ov->smoothness() != model::Smoothness::corners) {
        return false;
    }
    const double reach = std::max(corner_reach, fresh_grain * epsilon) * ring.headway;
    const Interval slopes = ring.ov->slopes({ring.headway - reach, ring.headway + reach});
    return slopes.width() > (ring.ov->is_polyline() ? 0 : least_kink * slopes.high) &&
           slopes.low <= critical_slope(ring.law(), ring.period(), ring.headway);
}

/// Between V's corners the equations are linear.
bool is_linear_in_parts(const RingSetup& ring) {
    return ring.ov->is_polyline() && ring.law().has_constant_coupling();
}

/// The headways around the mean one over which V is constant. Often that is the mean alone.
Interval flat_around_mean(const RingSetup& ring) {
    const OvFunction& ov = *ring.ov;
    const std::vector<double>& knots = ov.shape().knots;
    Interval flat{ring.headway, ring.headway};
    if (ov.slope(ring.headway) != 0) {
        return flat;
    }
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        return ring.headway < knots.front() ? Interval{-INFINITY, knots.front()}
                                            : Interval{knots.front(), INFINITY};
    }
    // V is flat only from knot to knot, or from a knot outwards. A tail that underflows is not.
    const auto is_level = [&](std::ptrdiff_t piece) {
        return (piece == 0 || ov.slope_beside(knots[piece - 1], HUGE_VAL) == 0) &&
               (piece == std::ssize(knots) || ov.slope_beside(knots[piece], -HUGE_VAL) == 0);
    };
    for (auto piece = std::ranges::upper_bound(knots, ring.headway) - knots.begin();
         piece <= std::ssize(knots) && is_level(piece); ++piece) {
        flat.high = piece == std::ssize(knots) ? INFINITY : knots[piece];
    }
    for (auto piece = std::ranges::lower_bound(knots, ring.headway) - knots.begin();
         piece >= 0 && is_level(piece); --piece) {
        flat.low = piece == 0 ? -INFINITY : knots[piece - 1];
    }
    return flat;
}

/// Each car coasts to the common speed. One that is then outside the flat creeps to its edge, which
/// passes the difference on to the headway behind. With a coupling, any car passes on a share.
std::vector<double> headways_after_creeping(const RingSetup& ring, const Cars& cars,
                                            Interval flat) {
    const Law law = ring.law();
    std::vector<double> headways(cars.size());
    double passed_on = 0;
    // The first cars get theirs in the second turn.
    for (int turn = 0; turn < most_creeping_turns; ++turn) {
        const double first_passed_on = passed_on;
        for (std::size_t n = 0; n < cars.size(); ++n) {
            const auto [h, v] = cars[n];
            const auto [damping, coupling] = law.linearised(h);
            const double change =
                (cars[(n == 0 ? cars.size() : n) - 1].v - v) / damping + passed_on;
            headways[n] = std::clamp(h + change / (1 + coupling / damping), flat.low, flat.high);
            passed_on = change - (headways[n] - h);
        }
        if (std::abs(passed_on - first_passed_on) <= still * ring.headway) {
            break;
        }
    }
    return headways;
}

void set_headways(const RingSetup& ring, const std::vector<double>& headways, RingResult& result) {
    result.h_min = std::ranges::min(headways);
    result.h_max = std::ranges::max(headways);
    double squares = 0;
    for (const double h : headways) {
        squares += (h - ring.headway) * (h - ring.headway);
    }
    result.h_std = result.h_min == result.h_max ? 0 : std::sqrt(squares / ring.cars);
}

}  // namespace

bool dies_into_rounding(const RingSetup& ring) {
    const double reach = std::abs(ring.start.amplitude);
    if (ring.fleet || ring.start.kind != StartKind::mode || !is_linear_in_parts(ring)) {
        return false;
    }
    const Interval slopes = ring.ov->slopes({ring.headway - reach, ring.headway + reach});
    const double wave_cars = static_cast<double>(ring.cars) / ring.start.mode;
    return slopes.width() == 0 && slopes.low >= 0 &&
           slopes.low < waves_at(ring.law(), ring.headway).neutral(wave_cars).slope;
}

UniformTest::UniformTest(const RingSetup& ring, Precision precision)
    : epsilon_(epsilon_of(precision)),
      on_corner_(!ring.fleet && (is_on_stable_corner(ring, epsilon_) ||
                                 (ring.ov->is_derived() && has_corner_at_flow(ring)))) {
    if (ring.fleet) {
        return;
    }
    if (ring.law().allows(Shortcut::overdamping)) {
        overdamped_ = gentle_around_mean(ring, long_ring, gentle_share);
    }
    stable_ = gentle_around_mean(ring, ring.period(), 1);
}

void UniformTest::brief(model::Alarm& alarm) const {
    alarm.overdamped = overdamped_;
    alarm.stable = stable_;
    alarm.rounds = one_speed_since_ == never ? alarm.rounds : 1;
}

bool UniformTest::has_one_speed(const RingSetup& ring, const model::Census& census) const {
    const double time = ring.law().coasting_time();
    const double wave_speed = (census.h_max - census.h_min) / time;
    const double rounding = speed_grain * epsilon_ * (std::abs(census.v_max) + ring.headway / time);
    return census.v_max - census.v_min <
           std::min(still * wave_speed + rounding, stiller_than_a_wave * wave_speed);
}

bool UniformTest::is_only_rounding(const RingSetup& ring, const model::Census& census,
                                   Interval recent, double now) const {
    const bool stale = now > laps_until_stale * longest_lap(ring);
    const double grain = (stale ? stale_grain : fresh_grain) * epsilon_ * ring.headway;
    return recent.width() <= grain && census.aim_max - census.aim_min <= grain;
}

bool UniformTest::has_faded_on_corner(const RingSetup& ring, const LapTimer& timer, double now,
                                      bool only_rounding) {
    const Interval recent = timer.seen().recent;
    const auto corners = std::ranges::count_if(ring.ov->shape().knots, [&](double h) {
        return std::abs(h - ring.headway) <= recent.width() + corner_reach * ring.headway;
    });
    const Pattern& pattern = timer.pattern();
    const bool has_laps = pattern.half_laps() > 0;
    if (corners > 1 || !is_linear_in_parts(ring) ||
        (has_laps && pattern.last().jams > ring.repeats())) {
        lone_wave_swing_ = 0;
    } else if (has_laps && lone_wave_swing_ == 0 && now > laps_until_lone * longest_lap(ring)) {
        lone_wave_swing_ = recent.width();
    }
    const double share = only_rounding ? 1 / faded_into_rounding : faded;
    return recent.width() < std::max(share * widest_swing_, lone_wave_faded * lone_wave_swing_);
}

UniformTest::Prospect UniformTest::assess(const RingSetup& ring, const LapTimer& timer,
                                          const model::Samples* samples, double now) {
    if (samples != nullptr) {
        const MixedCalm::State state = mixed_.assess(ring, samples->v, now, epsilon_);
        at_rest_ = state == MixedCalm::State::at_rest;
        return state == MixedCalm::State::moving        ? Prospect::open
               : state == MixedCalm::State::unperturbed ? Prospect::unperturbed
                                                        : Prospect::uniform;
    }
    const model::Census& census = timer.seen().census;
    const Interval recent = timer.seen().recent;
    widest_swing_ = std::max(widest_swing_, timer.seen().widest);
    one_speed_since_ = has_one_speed(ring, census) ? std::min(one_speed_since_, now) : never;
    const bool may_be_calm =
        overdamped_.holds(census.reach()) || stable_.holds(census.spared_reach());
    if (may_be_calm &&
        must_end_uniform(ring, census, speed_grain * epsilon_ * std::abs(census.v_max))) {
        calm_since_ = std::min(calm_since_, now);
        // The cars do not show their past, so with a delay it must hold for a while.
        return now - calm_since_ < 2 * ring.driver.reaction_time
                   ? Prospect::open
                   : await_headways(ring, census, now);
    }
    calm_since_ = never;
    creeping_since_ = never;
    const bool only_rounding = is_only_rounding(ring, census, recent, now);
    if (on_corner_ && has_faded_on_corner(ring, timer, now, only_rounding)) {
        return Prospect::uniform;
    }
    if (only_rounding) {
        // Also after a cosine has died on a straight part of V: its rounding holds longer waves.
        return linearly_unstable(ring.law(), ring.cars, ring.headway) ? Prospect::unperturbed
                                                                      : Prospect::uniform;
    }
    // Some cars may rest where V is steep. In a lap, whatever could stir them has passed them all.
    at_rest_ = now - one_speed_since_ >= longest_lap(ring);
    // A coupling with a delay can make the least difference of speed grow, whatever V is.
    if (at_rest_ && critical_slope(ring.law(), ring.period(), ring.headway) < 0) {
        at_rest_ = false;
        return census.v_min == census.v_max ? Prospect::unperturbed : Prospect::open;
    }
    return at_rest_ ? Prospect::uniform : Prospect::open;
}

UniformTest::Prospect UniformTest::await_headways(const RingSetup& ring,
                                                  const model::Census& census, double now) {
    const Interval flat = flat_around_mean(ring);
    const Interval reach = census.reach();
    if (flat.width() == 0 || reach.width() <= fresh_grain * epsilon_ * ring.headway) {
        return Prospect::uniform;
    }
    const bool creeps =
        is_overdamped(ring.law(), reach) && (flat.contains(reach.low) || flat.contains(reach.high));
    creeping_since_ = creeps ? std::min(creeping_since_, now) : never;
    const bool settled = flat.holds(reach) ? one_speed_since_ <= now : one_speed_since_ < now;
    return settled || now - creeping_since_ >= creeping_time * ring.law().coasting_time()
               ? Prospect::uniform
               : Prospect::coming_to_rest;
}

RingResult UniformTest::limit(const RingSetup& ring, const LapTimer& timer,
                              const FetchCars& fetch_cars) const {
    const OvFunction& ov = *ring.ov;
    const model::Census& census = timer.seen().census;
    RingResult result = snapshot(ring, census, timer.seen_speed(), Status::uniform);
    if (!at_rest_ && ring.fleet) {
        std::vector<double> headways(static_cast<std::size_t>(ring.cars));
        std::ranges::generate(headways,
                              [&, n = 0]() mutable { return ring.fleet->type_of(n++).headway; });
        set_headways(ring, headways, result);
        result.v_mean = ring.flow_speed();
    } else if (!at_rest_) {
        const Interval flat = flat_around_mean(ring);
        if (flat.width() == 0) {
            result.h_min = result.h_max = ring.headway;
            result.h_std = 0;
        } else if (one_speed_since_ == never || !flat.holds({census.h_min, census.h_max})) {
            set_headways(ring, headways_after_creeping(ring, fetch_cars(), flat), result);
        }
        // Two cars astride a jump in V share it.
        const double above =
            std::isinf(ov.slope(ring.headway)) ? std::nextafter(ring.headway, never) : ring.headway;
        result.v_mean = (ov.speed(ring.headway) + ov.speed(above)) / 2;
    }
    result.v_min = result.v_max = result.v_mean;
    result.v_std = 0;
    return result;
}

}  // namespace rondo
