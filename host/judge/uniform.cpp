#include "judge/uniform.hpp"

#include <algorithm>

#include "judge/finding.hpp"
#include "judge/scales.hpp"
#include "ov/stability.hpp"
#include "support/memo.hpp"

namespace rondo {
namespace {

/// Speeds count as one if, at their difference, it would take 1 / this many reaction times for the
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

/// In units of 1 / a. A creeping car's tendency to overshoot falls as e^(-a t / 2).
constexpr double creeping_time = 30;

Interval interval_of(model::Range range) { return {range.low, range.high}; }
Interval reach_of(const model::Census& census) { return interval_of(census.reach()); }

/// The headways around the mean one where V is no steeper than `most`; none if it is steeper there.
/// Each `Use` remembers its own last question.
template <int Use>
model::Range gentle_around_mean(const RingSetup& ring, double mean_slope, double most) {
    if (mean_slope > most) {
        return {};
    }
    thread_local Memo<std::pair<std::uint64_t, double>, std::vector<Interval>> memo;
    const std::vector<Interval>& steep =
        memo.get({ring.ov->serial(), most}, [&] { return steeper_than(*ring.ov, most); });
    const auto above = std::ranges::lower_bound(steep, ring.headway, {}, &Interval::low);
    return {above == steep.begin() ? -HUGE_VAL : above[-1].high,
            above == steep.end() ? HUGE_VAL : above->low};
}

bool slopes_within(const OvFunction& ov, Interval headways, double most) {
    const Interval slopes = ov.slopes(headways);
    return slopes.low >= 0 && slopes.high <= most;
}

/// With 0 <= V' <= a / 4, h and h + (2 / a) dh/dt obey a maximum principle: none of them can leave
/// the range that they span.
bool is_overdamped(const RingSetup& ring, Interval reach) {
    return slopes_within(*ring.ov, reach, ring.a / 4);
}

bool must_end_uniform(const RingSetup& ring, const model::Census& census) {
    // Up to the critical slope every wave decays, but a front may overshoot by a part of its
    // height. So the range must be stable with its whole width to spare on either side.
    return is_overdamped(ring, reach_of(census)) ||
           slopes_within(*ring.ov, interval_of(census.spared_reach()),
                         critical_slope(ring.a, ring.period()));
}

/// The mean headway lies on a corner of V, to within rounding, and one side of it is stable.
bool is_on_stable_corner(const RingSetup& ring, double epsilon) {
    if (ring.ov->smoothness() != model::Smoothness::corners) {
        return false;
    }
    const double reach = std::max(corner_reach, fresh_grain * epsilon) * ring.headway;
    const Interval slopes = ring.ov->slopes({ring.headway - reach, ring.headway + reach});
    return slopes.width() > 0 && slopes.low <= critical_slope(ring.a, ring.period());
}

/// A cosine on a straight part of V stays a cosine, and so never gives rise to a longer wave.
bool is_lone_linear_wave(const RingSetup& ring) {
    const double reach = std::abs(ring.start.amplitude);
    return ring.start.kind == StartKind::mode &&
           ring.ov->smoothness() == model::Smoothness::corners &&
           ring.ov->slopes({ring.headway - reach, ring.headway + reach}).width() == 0;
}

/// The headways around the mean one over which V is constant. Often that is the mean alone.
Interval flat_around_mean(const RingSetup& ring) {
    const OvFunction& ov = *ring.ov;
    const std::vector<double>& knots = ov.shape().knots;
    Interval flat{ring.headway, ring.headway};
    // A smooth V is flat only from a knot outwards; a tail that underflows does not count.
    const bool is_tail = ov.smoothness() == model::Smoothness::smooth &&
                         ov.slope(ring.headway < knots.front() ? knots.front() : knots.back()) != 0;
    if (ov.slope(ring.headway) != 0 || is_tail) {
        return flat;
    }
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        return ring.headway < knots.front() ? Interval{-INFINITY, knots.front()}
                                            : Interval{knots.front(), INFINITY};
    }
    const auto is_level = [&](double from, double to) { return ov.slope((from + to) / 2) == 0; };
    auto above = std::ranges::upper_bound(knots, ring.headway);
    auto below = std::make_reverse_iterator(above);
    for (; above != knots.end() && is_level(flat.high, *above); ++above) {
        flat.high = *above;
    }
    for (; below != knots.rend() && is_level(*below, flat.low); ++below) {
        flat.low = *below;
    }
    const double beyond = ov.shape().width;
    if (above == knots.end() && is_level(flat.high, flat.high + beyond)) {
        flat.high = INFINITY;
    }
    if (below == knots.rend() && is_level(flat.low - beyond, flat.low)) {
        flat.low = -INFINITY;
    }
    return flat;
}

/// Each car coasts to the common speed. One that is then outside the flat creeps to its edge, which
/// passes the difference on to the headway behind.
Interval headways_after_creeping(const RingSetup& ring, const Cars& cars, Interval flat) {
    std::vector<double> headways(cars.size());
    for (std::size_t n = 0; n < cars.size(); ++n) {
        headways[n] = cars[n].h + (cars[(n == 0 ? cars.size() : n) - 1].v - cars[n].v) / ring.a;
    }
    double passed_on = 0;
    for (int turn = 0; turn < 2; ++turn) {  // the first cars get theirs in the second
        for (double& h : headways) {
            const double wanted = h + passed_on;
            h = std::clamp(wanted, flat.low, flat.high);
            passed_on = wanted - h;
        }
    }
    const auto [low, high] = std::ranges::minmax(headways);
    return {low, high};
}

}  // namespace

Calm::Calm(const RingSetup& ring, Precision precision)
    : epsilon_(epsilon_of(precision)), on_corner_(is_on_stable_corner(ring, epsilon_)) {
    const double slope = ring.ov->slope(ring.headway);
    overdamped_ = gentle_around_mean<0>(ring, slope, ring.a / 4);
    stable_ = gentle_around_mean<1>(ring, slope, critical_slope(ring.a, ring.period()));
}

void Calm::brief(model::Alarm& alarm) const {
    alarm.overdamped = overdamped_;
    alarm.stable = stable_;
    alarm.rounds = one_speed_since_ == never ? alarm.rounds : 1;
}

bool Calm::has_one_speed(const RingSetup& ring, const model::Census& census) const {
    const double wave_speed = ring.a * (census.h_max - census.h_min);
    const double rounding =
        speed_grain * epsilon_ * (std::abs(census.v_max) + ring.a * ring.headway);
    return census.v_max - census.v_min <
           std::min(still * wave_speed + rounding, stiller_than_a_wave * wave_speed);
}

bool Calm::is_only_rounding(const RingSetup& ring, const model::Census& census, Interval recent,
                            double now) const {
    const bool stale = now > laps_until_stale * longest_lap(ring);
    const double grain = (stale ? stale_grain : fresh_grain) * epsilon_ * ring.headway;
    return recent.width() <= grain && census.aim_max - census.aim_min <= grain;
}

bool Calm::has_faded_on_corner(const RingSetup& ring, const Watch& watch, double now,
                               bool only_rounding) {
    const Interval recent = watch.recent_headways();
    const auto corners = std::ranges::count_if(ring.ov->shape().knots, [&](double h) {
        return std::abs(h - ring.headway) <= recent.width() + corner_reach * ring.headway;
    });
    const Pattern& pattern = watch.pattern();
    const bool has_laps = pattern.half_laps() > 0;
    if (corners > 1 || (has_laps && pattern.last().jams > ring.repeats())) {
        lone_wave_swing_ = 0;
    } else if (has_laps && lone_wave_swing_ == 0 && now > laps_until_lone * longest_lap(ring)) {
        lone_wave_swing_ = recent.width();
    }
    const double share = only_rounding ? 1 / faded_into_rounding : faded;
    return recent.width() < std::max(share * widest_swing_, lone_wave_faded * lone_wave_swing_);
}

Calm::Prospect Calm::assess(const RingSetup& ring, const Watch& watch, double now) {
    const model::Census& census = watch.seen().census;
    const Interval recent = watch.recent_headways();
    widest_swing_ = std::max(widest_swing_, watch.seen().widest);
    one_speed_since_ = has_one_speed(ring, census) ? std::min(one_speed_since_, now) : never;
    const bool may_be_calm =
        overdamped_.holds(census.reach()) || stable_.holds(census.spared_reach());
    if (may_be_calm && must_end_uniform(ring, census)) {
        return await_headways(ring, census, now);
    }
    creeping_since_ = never;
    const bool only_rounding = is_only_rounding(ring, census, recent, now);
    if (on_corner_ && has_faded_on_corner(ring, watch, now, only_rounding)) {
        return Prospect::uniform;
    }
    if (only_rounding) {
        const bool is_unstable = linearly_unstable(*ring.ov, ring.a, ring.cars, ring.headway);
        const bool has_died = recent.width() * faded_into_rounding < widest_swing_;
        return !is_unstable || (has_died && is_lone_linear_wave(ring)) ? Prospect::uniform
                                                                       : Prospect::unperturbed;
    }
    // Some cars may rest where V is steep. In a lap, whatever could stir them has passed them all.
    at_rest_ = now - one_speed_since_ >= longest_lap(ring);
    return at_rest_ ? Prospect::uniform : Prospect::open;
}

Calm::Prospect Calm::await_headways(const RingSetup& ring, const model::Census& census,
                                    double now) {
    const Interval flat = flat_around_mean(ring);
    const Interval reach = reach_of(census);
    if (flat.width() == 0 || reach.width() <= fresh_grain * epsilon_ * ring.headway) {
        return Prospect::uniform;
    }
    const bool creeps =
        is_overdamped(ring, reach) && (flat.contains(reach.low) || flat.contains(reach.high));
    creeping_since_ = creeps ? std::min(creeping_since_, now) : never;
    const bool is_inside = flat.contains(reach.low) && flat.contains(reach.high);
    const bool settled = is_inside ? one_speed_since_ <= now : one_speed_since_ < now;
    return settled || now - creeping_since_ >= creeping_time / ring.a ? Prospect::uniform
                                                                      : Prospect::coming_to_rest;
}

RingResult Calm::limit(const RingSetup& ring, const model::Census& census,
                       const FetchCars& fetch_cars) const {
    const OvFunction& ov = *ring.ov;
    RingResult result = snapshot(ring, census, Status::uniform);
    if (!at_rest_) {
        const Interval flat = flat_around_mean(ring);
        Interval headways{census.h_min, census.h_max};
        if (flat.width() == 0) {
            headways = flat;
        } else if (one_speed_since_ == never || !flat.contains(headways.low) ||
                   !flat.contains(headways.high)) {
            headways = headways_after_creeping(ring, fetch_cars(), flat);
        }
        result.h_min = headways.low;
        result.h_max = headways.high;
        // Two cars astride a jump in V share it.
        const double above =
            std::isinf(ov.slope(ring.headway)) ? std::nextafter(ring.headway, never) : ring.headway;
        result.v_mean = (ov.speed(ring.headway) + ov.speed(above)) / 2;
    }
    result.v_min = result.v_max = result.v_mean;
    return result;
}

}  // namespace rondo
