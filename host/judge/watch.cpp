#include "judge/watch.hpp"

#include <algorithm>

#include "judge/scales.hpp"

namespace rondo {
namespace {

/// Of the headways' range. Further from its middle the level is moved, which loses the record;
/// nearer, every front still crosses it steeply.
constexpr double level_leeway = 0.25;

}  // namespace

Watch::Watch(const RingSetup& ring, double dt, double level)
    : dt_(dt), level_(level), laps_(ring.cars), pattern_(ring.cars, ring.headway) {}

Watch Watch::at_step(const RingSetup& ring, double dt) const {
    Watch next(ring, dt, level_);
    next.earlier_age_ = pattern_lifetime();
    return next;
}

void Watch::restart_pattern(const RingSetup& ring) {
    pattern_ = Pattern(ring.cars, ring.headway);
    pattern_since_ = elapsed();
    earlier_age_ = 0;
    has_news_ = false;
}

Interval Watch::recent_headways() const {
    Interval range = snapshots_[0];
    for (std::size_t i = 1; i < std::min(rounds_, snapshots_.size()); ++i) {
        range = {std::min(range.low, snapshots_[i].low), std::max(range.high, snapshots_[i].high)};
    }
    return range;
}

void Watch::add(const RingSetup& ring, const model::Observation& observation,
                const Orders& orders) {
    has_news_ = false;
    for (int i = 0; i < observation.crossing_count; ++i) {
        model::Crossing crossing = observation.crossings[i];
        crossing.time += elapsed();
        crossing.distance += distance_;
        if (const std::optional<Lap> lap = laps_.add(crossing)) {
            if (!pattern_.continues_with(*lap)) {
                restart_pattern(ring);
            }
            pattern_.add(*lap);
            has_news_ = true;
        }
    }
    steps_ += orders.steps * (orders.dt / dt_);
    distance_ += observation.distance;
    const double delay = pattern_.half_laps() > 0 ? pattern_.last().delay : longest_delay(ring);
    extremes_.add(observation, orders, ring.cars * delay);

    // A snapshot of a few cars may miss the extremes that the probe has been through.
    Interval& seen = snapshots_[rounds_++ % snapshots_.size()];
    seen = {observation.census.h_min, observation.census.h_max};
    const model::Turns<double>& turns = observation.turns;
    if (turns.has(model::lowest_headway)) {
        seen.low = std::min(seen.low, -turns.reach[model::lowest_headway]);
    }
    if (turns.has(model::highest_headway)) {
        seen.high = std::max(seen.high, turns.reach[model::highest_headway]);
    }

    const Interval range = recent_headways();
    const bool off_centre = std::abs(level_ - range.middle()) > level_leeway * range.width() &&
                            ring.ov->smoothness() != model::Smoothness::discontinuous;
    if (off_centre) {
        level_ = range.middle();
    }
    if (off_centre || observation.overflowed) {
        laps_ = Laps(ring.cars);
        restart_pattern(ring);
    }
}

}  // namespace rondo
