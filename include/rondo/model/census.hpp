// What a back end does with all of a ring's cars, between two rounds.
#pragma once

#include "rondo/model/method.hpp"
#include "rondo/model/observation.hpp"

namespace rondo::model {

/// A census is taken in this many interleaved parts, which are then merged in halves. The order is
/// that of a GPU's warp, so that the sums round alike on every back end.
inline constexpr int census_parts = 32;

RONDO_SHARED Census merged(const Census& p, const Census& q) {
    return {lesser(p.h_min, q.h_min),
            greater(p.h_max, q.h_max),
            lesser(p.v_min, q.v_min),
            greater(p.v_max, q.v_max),
            lesser(p.aim_min, q.aim_min),
            greater(p.aim_max, q.aim_max),
            p.excess_length + q.excess_length,
            p.speed_sum + q.speed_sum,
            p.headway_square + q.headway_square,
            p.speed_square + q.speed_square,
            0};
}

RONDO_SHARED Samples merged(Samples p, const Samples& q) {
    p.add(q);
    return p;
}

template <class Real>
RONDO_SHARED Census census_part(const RingJob<Real>& job, const Car<Real>* cars, int part) {
    constexpr double far = 1e300;
    Census census{far, -far, far, -far, far, -far, 0, 0, 0, 0, 0};
    for (int n = part; n < job.cars; n += census_parts) {
        const double h = cars[n].h;
        const double v = cars[n].v;
        const double change = job.look_ahead * (cars[n == 0 ? job.cars - 1 : n - 1].v - v);
        const double aim = job.spreads ? change : h + change;
        const double excess = h - job.mean_headway;
        const double faster = v - job.speed;
        census =
            merged(census, {h, h, v, v, aim, aim, excess, v, excess * excess, faster * faster, 0});
    }
    return census;
}

/// The dips of the speed round the ring, each of which has two fronts. A shallow one beside a deep
/// jam soon grows or fades, and does not count. But two queues are two jams, however little the
/// cars speed up between them. So a front is measured in the root of the speed above the least.
template <class Real>
RONDO_SHARED int count_jams(const RingJob<Real>& job, const Census& census, const Car<Real>* cars) {
    constexpr double least_share = 0.3;
    const double least_root = least_share * sqrt(census.v_max - census.v_min);
    if (!(census.v_max - census.v_min > job.least_front)) {
        return 0;
    }
    int n = 0;
    while (n + 1 < job.cars && cars[n].v != census.v_min) {
        ++n;
    }
    int fronts = 0;
    double turn = census.v_min;
    for (int passed = 0; passed < job.cars; ++passed) {
        n = n + 1 == job.cars ? 0 : n + 1;
        const double v = cars[n].v;
        const double back = fronts % 2 == 0 ? v - turn : turn - v;
        const bool is_front = back > job.least_front &&
                              fabs(sqrt(v - census.v_min) - sqrt(turn - census.v_min)) > least_root;
        turn = back < 0 || is_front ? v : turn;
        fronts += is_front ? 1 : 0;
    }
    return fronts / 2;
}

/// From all parts, merged. Where changes spread, any headway may be heading as far as the fastest.
template <class Real>
RONDO_SHARED Census completed(const RingJob<Real>& job, const Car<Real>* cars, Census census) {
    census.jams = job.least_front > 0 ? count_jams(job, census, cars) : 0;
    if (job.spreads) {
        census.aim_min += census.h_min;
        census.aim_max += census.h_max;
    }
    return census;
}

/// Takes the sums of these cars, and leaves theirs clear.
template <class Real>
RONDO_SHARED Samples samples_part(const RingJob<Real>& job, Pair<Real>* records, int part) {
    Samples samples;
    for (int n = part; n < job.cars; n += census_parts) {
        samples.add(job.record(records, n).sums);
        job.record(records, n).sums.clear();
    }
    return samples;
}

/// All parts, by one thread.
template <class PartAt>
RONDO_SHARED auto in_parts(int cars, const PartAt& part_at) {
    decltype(part_at(0)) parts[census_parts];
    int count = cars < census_parts ? cars : census_parts;
    for (int part = 0; part < count; ++part) {
        parts[part] = part_at(part);
    }
    for (int half = census_parts / 2; half > 0; half /= 2) {
        for (; count > half; --count) {
            parts[count - 1 - half] = merged(parts[count - 1 - half], parts[count - 1]);
        }
    }
    return parts[0];
}

/// Takes back what float32 rounding has added to the ring's length, a few last digits from each car
/// until it is gone. Cars that repeat each other lose the same, so they still do. In float64 it
/// never matters.
template <class Real>
RONDO_SHARED void restore_length(const RingJob<Real>& job, const Census& census, Car<Real>* cars) {
    if constexpr (is_single<Real>) {
        // A noisy ring's path must not depend on how a trajectory cuts it into rounds.
        if (job.is_noisy && (job.first_step() + job.steps) % steps_per_round != 0) {
            return;
        }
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

/// A car as it begins a round. Where V is 0 speeds decay towards the denormal numbers, on which a
/// CPU is slow. In float64 no round takes a speed, or its square, from here to there.
template <class Real>
RONDO_SHARED Car<Real> at_start_of_round(const RingJob<Real>& job, Car<Real> car) {
    if constexpr (!is_single<Real>) {
        constexpr double vanishing = 1e-100;
        car.v = magnitude(car.v) < vanishing * job.a * job.mean_headway ? 0 : car.v;
    }
    return car;
}

}  // namespace rondo::model
