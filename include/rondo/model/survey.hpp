// The part of observing that runs once a round, on the back end: it reduces a ring's state and its
// probe's log to an Observation.
#pragma once

#include "rondo/model/inside_step.hpp"
#include "rondo/model/observation.hpp"

namespace rondo::model {

RONDO_SHARED Census merged(const Census& p, const Census& q) {
    return {lesser(p.h_min, q.h_min),          greater(p.h_max, q.h_max),
            lesser(p.v_min, q.v_min),          greater(p.v_max, q.v_max),
            lesser(p.aim_min, q.aim_min),      greater(p.aim_max, q.aim_max),
            p.excess_length + q.excess_length, p.speed_sum + q.speed_sum};
}

/// The census of cars first, first + stride, ...
template <class Real>
RONDO_SHARED Census take_census(const RingJob<Real>& job, const Car<Real>* cars, int first,
                                int stride) {
    constexpr double far = 1e300;
    Census census{far, -far, far, -far, far, -far, 0, 0};
    const double look_ahead = 2 / static_cast<double>(job.a);
    for (int n = first; n < job.cars; n += stride) {
        const double h = cars[n].h;
        const double v = cars[n].v;
        const double aim = h + look_ahead * (cars[n == 0 ? job.cars - 1 : n - 1].v - v);
        census = merged(census, {h, h, v, v, aim, aim, h - job.mean_headway, v});
    }
    return census;
}

/// Takes back what float32 rounding has added to the ring's length, a few last digits from each car
/// until it is gone. Cars that repeat each other lose the same, so they still do. In float64 it
/// never matters.
template <class Real>
RONDO_SHARED void restore_length(const RingJob<Real>& job, const Census& census, Car<Real>* cars) {
    if constexpr (is_single<Real>) {
        const double digit = 0x1p-23 * greater(census.h_max, -census.h_min);
        double excess = census.excess_length * job.period / job.cars;
        const double most = 2 * (digit + magnitude(excess) / job.period);
        for (int n = job.period - 1; n >= 0 && magnitude(excess) > digit / 2; --n) {
            const double before = cars[n].h;
            const auto after = static_cast<Real>(before - clamp(excess, -most, most));
            excess -= before - after;
            for (int twin = n; twin < job.cars; twin += job.period) {
                cars[twin].h = after;
            }
        }
    }
}

template <class Real>
RONDO_SHARED Sample<double> widened(const Sample<Real>& s) {
    return {s.v_ahead, {s.leader.h, s.leader.v}, {s.probe.h, s.probe.v}};
}

RONDO_SHARED void append(Observation& out, const Crossing& crossing) {
    if (out.crossing_count == max_crossings) {
        out.overflowed = true;
        return;
    }
    int place = out.crossing_count++;
    for (; place > 0 && out.crossings[place - 1].time > crossing.time; --place) {
        out.crossings[place] = out.crossings[place - 1];
    }
    out.crossings[place] = crossing;
}

/// Fills all of `out` but the census.
template <class Kind, class Real>
RONDO_SHARED void digest(const RingJob<Real>& job, const ProbeLog<Real>& log, Observation& out) {
    const double dt = job.dt;
    out.distance = dt * log.speed_sum;
    out.turns.seen = log.turns.seen;
    for (int turn = 0; turn < turn_count; ++turn) {
        if (log.turns.has(turn)) {
            const Bracket<Real>& step = log.turns.bracket[turn];
            out.turns.bracket[turn] = {widened(step.before), widened(step.after)};
            out.turns.reach[turn] = log.turns.reach[turn];
        }
    }
    out.crossing_count = 0;
    out.overflowed = log.count > max_crossings;
    for (int i = 0; i < log.count && !out.overflowed; ++i) {
        const auto& entry = log.entries[i];
        const Bracket<Real>& step = entry.bracket;
        const InsideStep<Kind, Real> inside(job.ov, job.a, job.dt, step);
        const double start = dt * entry.step;
        if (const bool above = step.before.leader.h > job.level;
            above != (step.after.leader.h > job.level)) {
            append(out, {start + inside.leader_crossing(job.level), 0, 0, true, above});
        }
        if (const bool above = step.before.probe.h > job.level;
            above != (step.after.probe.h > job.level)) {
            const Real t = inside.probe_crossing(job.level);
            append(out, {start + t, dt * entry.speed_sum + inside.distance(t),
                         inside.headway_rate(t), false, above});
        }
    }
}

}  // namespace rondo::model
