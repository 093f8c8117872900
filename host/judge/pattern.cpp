#include "judge/pattern.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace rondo {
namespace {

/// Jams that differ by a quarter of a car, or by 2% of the narrowest, are plainly unequal.
constexpr double unequal_cars = 0.25, unequal_share = 0.02;
/// On a cycle the lag between neighbours is the lap's. This leaves room for the leader's
/// crossing, which is found less exactly.
constexpr double neighbour_mismatch = 0.02;

/// Of the tolerance, for what is left of the transient. Two steps' shares enter the final error.
constexpr double transient_share = 0.3;
/// The shape is held to this many tolerances, within these limits: it need only show that nothing
/// grows or dissolves, and it jitters more than T.
constexpr double shape_tolerances = 10, tightest_shape = 1e-5, loosest_shape = 1e-3;
/// A width or a steepness is taken from single crossings, while T is spread over N of them.
constexpr double shape_jitters = 3, shape_roundings = 30;
/// Last places by which rounding moves T, and the same in float64, where long sums add more.
constexpr double rounding_places = 4, least_rounding = 1e-13;
/// A mean speed is judged against the wave's own speeds, but rounding grows with its size.
constexpr double common_speed_share = 0.1;

/// A series this long whose spread has kept this share of its size only jitters, provided that the
/// spread is within so many times the expected jitter.
constexpr int jitter_half_laps = 24;
constexpr double jitter_kept = 0.7, most_jitters = 10;

/// A ring that has settled fast has shown that its transients lose half of their size in a lap and
/// a half, which is the span of this many values. What remains is then less than their range; the
/// second is the margin on that, as wide as a Trend's.
constexpr int brief_half_laps = 4;
constexpr double brief_margin = 2.5;

/// Jams whose fronts change by less than this share over half of the record are full grown.
constexpr double grown = 0.02;
/// Of T. A narrow jam's fronts have a lag of their own, but fronts that stray further are not
/// those of jams that keep their shape.
constexpr double one_lag = 0.05;
/// A jam or a gap shrinks e times faster for each such share of a front's duration that it loses.
/// Measured on mergers under five kinds of V: 0.13 to 0.46, and least for jams of a few cars.
constexpr double reach_of_front = 0.1;
/// The jams' durations are noted each time that the record has grown by this factor, and by a lap.
/// So the earlier of two notes is about as old as the windows of a Trend.
constexpr double note_growth = 1.25;

/// A transient takes at least about this many of its decay times to come down to the tolerance. So
/// one that is e times too large needs at least one part in this many of its record more.
constexpr double decay_times = 16;
/// The longest wait, and the one for jams that are not on their way to a cycle, as shares of the
/// record.
constexpr double longest_wait = 0.5, idle_wait = 0.2;

namespace of {
enum : std::uint8_t { lag, mean_speed, steepness, width, narrowest_jam, narrowest_gap, inequality };
}

double relative_change(const Trend& trend) { return trend.change() / trend.value(); }

int fewest_half_laps(const Stillness& stillness) {
    return stillness.has_settled_fast ? brief_half_laps : Series::shortest;
}

double rounding_of(const Stillness& stillness) {
    return std::max(rounding_places * stillness.epsilon, least_rounding);
}

/// Relative. The jitter of a crossing is spread over the whole lap.
double lap_jitter_of(const Stillness& stillness, int cars) {
    return stillness.jitter / cars + rounding_of(stillness);
}

}  // namespace

bool are_as_many(int jams, int before) { return std::abs(jams - before) <= before / crowd; }

bool Pattern::continues_with(const Lap& lap) const {
    return half_laps_ == 0 || are_as_many(lap.jams, first_jams_);
}

void Pattern::add(const Lap& lap) {
    if (half_laps_++ == 0) {
        first_jams_ = lap.jams;
        last_ = lap;
    }
    previous_ = std::exchange(last_, lap);
    if (lap.jams > 1 && half_laps_ >= note_growth * later_note_.half_laps + 2) {
        earlier_note_ = std::exchange(later_note_, {half_laps_, lap.durations});
    }
    series_.add({lap.lag, lap.mean_speed, lap.steepness, lap.width, lap.narrowest_jam,
                 lap.narrowest_gap, lap.inequality});
}

double Pattern::allowed_inequality() const {
    return std::min(unequal_cars * last_.lag, unequal_share * last_.narrowest());
}

bool Pattern::has_unequal_jams() const {
    return half_laps_ > 0 && last_.inequality > allowed_inequality();
}

Pattern::Inequality Pattern::inequality(double jitter) const {
    const Trend trend = series_.trend(of::inequality);
    const double laps_between = half_laps_ / 4.0;  // the trend's change spans half of the record
    const double growth =
        trend.rises(jitter) ? std::log1p(trend.change() / (trend.means[0] + jitter)) : 0;
    return {trend.value() + trend.spread + jitter, allowed_inequality(), growth / laps_between};
}

// A slow drift keeps its spread as jitter does, so it must be told apart.
bool Pattern::keeps_jittering(const Trend& trend, double rounding) const {
    return half_laps_ >= jitter_half_laps && trend.spread > jitter_kept * trend.early_spread &&
           !trend.drifts(rounding);
}

std::optional<double> Pattern::lasting_jitter(const Stillness& stillness) const {
    const Trend lag = series_.trend(of::lag, stillness.part);
    return keeps_jittering(lag, rounding_of(stillness) * lag.value())
               ? std::optional(lag.spread / lag.value())
               : std::nullopt;
}

template <class Scale>
std::optional<Pattern::Reading> Pattern::read(std::size_t quantity, const Stillness& stillness,
                                              double goal, double jitter,
                                              const Scale& scale_of) const {
    Reading reading{};
    bool only_jitters = false;
    if (is_long_enough()) {
        const Trend trend = series_.trend(quantity, stillness.part);
        const double scale = scale_of(trend.value());
        reading = {trend.value(), trend.remaining(rounding_of(stillness) * scale)};
        only_jitters = keeps_jittering(trend, rounding_of(stillness) * scale) &&
                       reading.remaining < most_jitters * jitter * scale;
    } else {
        reading = {series_.latest(quantity, 2).middle(),
                   brief_margin * series_.latest(quantity, brief_half_laps).width()};
    }
    return reading.remaining <= std::max(goal, jitter) * scale_of(reading.value) || only_jitters
               ? std::optional(reading)
               : std::nullopt;
}

std::optional<Estimate> Pattern::limit_cycle(const Stillness& stillness) const {
    if (half_laps_ < fewest_half_laps(stillness) || has_unequal_jams() ||
        last_.jams != first_jams_ || last_.worst_lag_miss() > neighbour_mismatch * last_.lag) {
        return std::nullopt;
    }
    const double goal = transient_share * stillness.tolerance;
    const double lap_jitter = lap_jitter_of(stillness, cars_);
    const std::optional<Reading> lag = read(of::lag, stillness, goal, lap_jitter, std::identity{});
    if (!lag) {
        return std::nullopt;
    }
    const std::optional<Reading> speed =
        read(of::mean_speed, stillness, goal, lap_jitter, [&](double value) {
            return std::max(
                {headway_ / lag->value, last_.steepness, common_speed_share * std::abs(value)});
        });

    // T can hold still while a ripple grows or a jam dissolves, so the shape must hold still too.
    const double shape_goal =
        std::clamp(shape_tolerances * stillness.tolerance, tightest_shape, loosest_shape);
    const double shape_jitter =
        shape_jitters * stillness.jitter + shape_roundings * rounding_of(stillness);
    for (const std::size_t shape : {of::steepness, of::width}) {
        if (!speed || !read(shape, stillness, shape_goal, shape_jitter, std::identity{})) {
            return std::nullopt;
        }
    }
    return Estimate{last_.jams,     lag->value,       speed->value,
                    lag->remaining, speed->remaining, last_.squares};
}

int Pattern::half_laps_to_wait(const Stillness& stillness) const {
    if (!is_long_enough()) {
        return std::max(fewest_half_laps(stillness) - half_laps_, 1);
    }
    double share = idle_wait;
    if (!has_unequal_jams()) {
        const Trend lag = series_.trend(of::lag, stillness.part);
        const double goal =
            std::max(transient_share * stillness.tolerance, lap_jitter_of(stillness, cars_));
        const double excess =
            lag.remaining(rounding_of(stillness) * lag.value()) / (goal * lag.value());
        share = std::isfinite(excess)
                    ? std::clamp(std::log(excess) / decay_times, 1 / decay_times, longest_wait)
                    : idle_wait;
    }
    return static_cast<int>(std::ceil(share * half_laps_));
}

bool Pattern::is_full_grown() const {
    return is_long_enough() && std::abs(relative_change(series_.trend(of::steepness))) < grown;
}

// A lap whose lag is not that of its fronts has been closed by the wrong one, and miscounts the
// jams.
bool Pattern::fronts_move_alike() const { return last_.worst_lag_miss() <= one_lag * last_.lag; }

// Fronts pull on each other through their exponential tails. So a width w falls as exp(-w / reach),
// and is gone after the time in which its present rate would take `reach` off it. Nearly equal jams
// part as fast as they already differ, so there their difference takes the place of the reach.
double Pattern::time_to_merger(double swing, bool is_old) const {
    if (last_.jams >= crowd) {
        return HUGE_VAL;
    }
    // Fronts whose drift slows down do not pull on each other, so there a whole width must go.
    const double reach =
        is_old && fronts_come_to_rest()
            ? last_.narrowest()
            : std::min(reach_of_front * swing / last_.steepness, last_.inequality / 2);
    const double half_lap = cars_ * last_.lag / 2;
    const auto drift = [this](std::size_t width) {
        return series_.trend(width, Series::Part::half).fastest_drift();
    };
    return half_lap * reach /
           std::max({drift(of::narrowest_jam), drift(of::narrowest_gap), fastest_shrinking()});
}

bool Pattern::fronts_come_to_rest() const {
    const auto may_collapse = [this](std::size_t width) {
        const Trend trend = series_.trend(width);
        return trend.drifts(0) && trend.change() < 0 && !trend.slows_down();
    };
    return series_.trend(of::inequality).slows_down() && !may_collapse(of::narrowest_jam) &&
           !may_collapse(of::narrowest_gap);
}

// Among three or more, the narrowest may be held open by its neighbours while another collapses.
double Pattern::fastest_shrinking() const {
    float loss = 0;
    for (std::size_t side = 0; side < last_.durations.size(); ++side) {
        for (int rank = 0; rank < last_.jams; ++rank) {
            loss = std::max(loss, earlier_note_.durations.at(side).at(rank) -
                                      last_.durations.at(side).at(rank));
        }
    }
    return static_cast<double>(loss) / (half_laps_ - earlier_note_.half_laps);
}

Estimate Pattern::neighbour_estimate() const {
    return {last_.jams,
            last_.neighbour_lag,
            last_.mean_speed,
            last_.worst_lag_miss() + std::abs(last_.neighbour_lag - previous_.neighbour_lag),
            2 * std::abs(last_.mean_speed - previous_.mean_speed),
            last_.squares};
}

}  // namespace rondo
