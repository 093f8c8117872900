#include "judge/lap_timer.hpp"

#include "judge/scales.hpp"

namespace rondo {
namespace {

/// Of the headways' range. Further from its middle the level is moved, which loses the record;
/// nearer, every front still crosses it steeply.
constexpr double level_leeway = 0.25;

/// A count of jams among unlike drivers must be this far from the last one to replace it.
constexpr double count_leeway = 0.65;

/// Among unlike drivers every so many steps are sampled: often enough for a lap's extremes.
constexpr int mixed_sampling = 4;

/// Of the time so far. Among unlike drivers the level follows the probe alone, which must be
/// watched for a whole lap; and limits on the acceleration can make a lap far longer than was
/// foreseen.
constexpr double unknown_lap = 0.02;

/// A discontinuous V's level stays at its switch.
double leeway_for(const RingSetup& ring) {
    return !ring.fleet && ring.ov->smoothness() == model::Smoothness::discontinuous ? INFINITY
                                                                                    : level_leeway;
}

}  // namespace

LapTimer::LapTimer(const RingSetup& ring, double dt, double level)
    : dt_(dt),
      level_(level),
      speed_(ring.flow_speed()),
      laps_(ring.cars),
      pattern_(ring.cars, ring.headway) {}

LapTimer LapTimer::at_step(const RingSetup& ring, double dt) const {
    LapTimer next(ring, dt, level_);
    next.earlier_age_ = pattern_lifetime();
    next.speed_ = speed_;
    next.jams_ = jams_;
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
    orders.speed = speed_;
    orders.sampling.every = ring.fleet ? mixed_sampling : 0;
    orders.forget = outdated_;
    orders.lap = pattern_.half_laps() > 0 ? ring.cars * pattern_.last().lag
                 : ring.fleet             ? std::max(longest_lap(ring), unknown_lap * elapsed())
                                          : longest_lap(ring);
    orders.alarm.level_leeway = leeway_for(ring);
}

void LapTimer::add(const RingSetup& ring, const Report& report, double dt) {
    has_news_ = false;
    // Each jam has two fronts, and each of them lies between a slow car and a fast one.
    if (const model::Samples* samples = report.samples) {
        const double jams = samples->straddles / samples->moments.count / 2;
        jams_ = jams_ == 0 || std::abs(jams - jams_) > count_leeway
                    ? std::max(static_cast<int>(std::lround(jams)), 1)
                    : jams_;
    }
    for (model::Front front : report.fronts) {
        front.time += elapsed();
        front.distance += distance_;
        front.squares.headway += squares_.headway;
        front.squares.speed += squares_.speed;
        if (const Lap* lap = laps_.add(front, jams_)) {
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
    squares_ = {squares_.headway + seen_.squares.headway, squares_.speed + seen_.squares.speed};
    last_speed_ = speed_;
    if (ring.fleet) {
        speed_ = pattern_.half_laps() > 0
                     ? pattern_.last().mean_speed
                     : speed_ + seen_.moments.speed / seen_.moments.count / ring.cars;
    }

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
