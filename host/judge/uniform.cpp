#include "judge/uniform.hpp"

#include <algorithm>

#include "ov/stability.hpp"

namespace rondo {
namespace {

Interval reach_of(const model::Census& census) {
    return {std::min(census.h_min, census.aim_min), std::max(census.h_max, census.aim_max)};
}

bool slopes_within(const OvFunction& ov, Interval headways, double most) {
    const Interval slopes = ov.slopes(headways);
    return slopes.low >= 0 && slopes.high <= most;
}

/// The part of `headways` around the mean headway over which V is constant.
Interval flat_part(const RingSetup& ring, Interval headways) {
    const OvFunction& ov = *ring.ov;
    const auto furthest = [&](double end) {
        double flat = ring.headway;
        const auto stays_flat = [&](double h) {
            return slopes_within(ov, {std::min(h, ring.headway), std::max(h, ring.headway)}, 0);
        };
        if (stays_flat(end) || !stays_flat(flat)) {
            return stays_flat(end) ? end : flat;
        }
        for (int i = 0; i < 50; ++i) {
            const double middle = (flat + end) / 2;
            (stays_flat(middle) ? flat : end) = middle;
        }
        return flat;
    };
    return {furthest(headways.low), furthest(headways.high)};
}

}  // namespace

bool must_end_uniform(const RingSetup& ring, const model::Census& census, double epsilon) {
    const OvFunction& ov = *ring.ov;
    const Interval reach = reach_of(census);
    if (slopes_within(ov, reach, 0)) {
        // The headways will stay unequal, so wait for them to come to rest: it takes no time.
        const double speed = std::max(std::abs(census.v_min), std::abs(census.v_max));
        return census.v_max - census.v_min <= 1e-7 * ring.a * reach.width() + 1e3 * epsilon * speed;
    }
    // With 0 <= V' <= a / 4, h and h + (2 / a) dh/dt obey a maximum principle: none of them can
    // leave the range that they span.
    if (slopes_within(ov, reach, ring.a / 4)) {
        return true;
    }
    // Up to the critical slope every wave decays, but a front may overshoot by a part of its
    // height. So the range must be stable with its whole width to spare on either side.
    const Interval spared{reach.low - reach.width(), reach.high + reach.width()};
    return slopes_within(ov, spared, critical_slope(ring.a, ring.cars));
}

void describe_uniform(const RingSetup& ring, const model::Census& census, RingResult& result) {
    const Interval headways = flat_part(ring, {census.h_min, census.h_max});
    result.h_min = headways.low;
    result.h_max = headways.high;
    // Two cars astride a jump in V share it.
    const bool astride = std::isinf(ring.ov->slope(ring.headway));
    const double above = std::nextafter(ring.headway, std::numeric_limits<double>::infinity());
    result.v_mean =
        (ring.ov->speed(ring.headway) + ring.ov->speed(astride ? above : ring.headway)) / 2;
    result.v_min = result.v_max = result.v_mean;
}

}  // namespace rondo
