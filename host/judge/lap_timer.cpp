#include "judge/lap_timer.hpp"

#include "judge/scales.hpp"

namespace rondo {
namespace {

/// Of the headways' range. Further from its middle the level is moved, which loses the record;
/// nearer, every front still crosses it steeply.
constexpr double level_leeway = 0.25;

/// A discontinuous V's level stays at its switch.
double leeway_for(const RingSetup& ring) {
    return ring.ov->smoothness() == model::Smoothness::discontinuous ? INFINITY : level_leeway;
}

}  // namespace

LapTimer::LapTimer(const RingSetup& ring, double dt, double level)
    : dt_(dt), level_(level), laps_(ring.cars), pattern_(ring.cars, ring.headway) {}

LapTimer LapTimer::at_step(const RingSetup& ring, double dt) const {
    LapTimer next(ring, dt, level_);
    next.earlier_age_ = pattern_lifetime();
    return next;
}

void LapTimer::restart_pattern(const RingSetup& ring, double time) {
    pattern_ = Pattern(ring.cars, ring.headway);
    pattern_since_ = time;
    earlier_age_ = 0;
    has_news_ = false;
}

void LapTimer::brief(const RingSetup& ring, Orders& orders) const {
    orders.level = level_;
    orders.forget = outdated_;
    orders.lap = pattern_.half_laps() > 0 ? ring.cars * pattern_.last().lag : longest_lap(ring);
    orders.alarm.level_leeway = leeway_for(ring);
}

void LapTimer::add(const RingSetup& ring, const Report& report, double dt) {
    has_news_ = false;
    for (model::Front front : report.fronts) {
        front.time += elapsed();
        front.distance += distance_;
        if (const Lap* lap = laps_.add(front)) {
            if (!pattern_.continues_with(*lap)) {
                restart_pattern(ring, front.time);
            }
            pattern_.add(*lap);
            has_news_ = true;
        }
    }
    seen_ = report.observation;
    steps_ += seen_.steps * (dt / dt_);
    distance_ += seen_.distance;

    const bool off_centre = seen_.recent.is_off_centre(level_, leeway_for(ring));
    if (off_centre) {
        level_ = seen_.recent.middle();
    }
    outdated_ = model::Forget::leg;
    if (off_centre || seen_.overflowed) {
        outdated_ = model::Forget::level;
        laps_ = Laps(ring.cars);
        restart_pattern(ring, elapsed());
    }
}

}  // namespace rondo
