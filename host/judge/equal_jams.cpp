#include "judge/equal_jams.hpp"

#include <algorithm>

namespace rondo {
namespace {

/// While a car passes one jam, the logarithm of a difference between jams grows by up to this many
/// times the shortfall below. Measured on random rings: 1 to 3 for a smooth V, and up to 8 where V
/// is flat.
constexpr double growth_per_shortfall = 10;
/// The extremes take in the step's jitter at its worst, which is not a shortfall.
constexpr double jitters_in_extremes = 2;
/// For each lap. At this rate a merger is over a thousand laps away.
constexpr double slow_growth = 0.005;
/// Over fewer, a rise may be only the end of the transient.
constexpr int half_laps_for_slow_growth = 40;

/// Jams feel each other only as far as the plateaus between their fronts fall short of uniform
/// flow, in which a car at headway h has the speed h / T - v_B. This is by how much, as a share of
/// the cycle's swing.
double shortfall(const RingSetup& ring, const Lap& lap, const RingResult& motion) {
    const auto miss = [&](double h) {
        return std::abs((ring.ov->speed(h) - lap.mean_speed) * lap.lag - (h - ring.headway));
    };
    return std::max(miss(motion.h_min), miss(motion.h_max)) / (motion.h_max - motion.h_min);
}

}  // namespace

Equality weigh_equality(const RingSetup& ring, const Scales& scales, const Pattern& pattern,
                        const RingResult& motion) {
    const Lap& lap = pattern.last();
    if (lap.jams <= ring.repeats()) {
        return Equality::lasts;
    }
    const double jitter = scales.jitter(motion.dt);
    const Pattern::Inequality seen = pattern.inequality(jitter * lap.lag);
    // Unlike drivers have no plateaus to go by, so their jams are taken to feel each other in full.
    const double coupling =
        ring.fleet ? 1 : shortfall(ring, lap, motion) - jitters_in_extremes * jitter;
    const double growth = std::max(seen.growth, growth_per_shortfall * lap.jams * coupling);
    const double laps = scales.default_t_max() / (ring.cars * lap.lag);
    if (seen.size * std::exp(growth * laps) < seen.allowed) {
        return Equality::lasts;
    }
    if (seen.growth == 0) {
        return Equality::doubtful;
    }
    return seen.growth < slow_growth && pattern.half_laps() >= half_laps_for_slow_growth
               ? Equality::fails_slowly
               : Equality::fails;
}

}  // namespace rondo
