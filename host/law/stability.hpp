// The linear stability of uniform flow. `cars` is infinite for a long ring.
#pragma once

#include "law/law.hpp"
#include "law/waves.hpp"

namespace rondo {

inline constexpr double long_ring = HUGE_VAL;

inline Waves waves_at(const Law& law, double h) { return {law.linearised(h), law.reaction_time()}; }

/// The slope of V above which uniform flow at this headway is unstable; a / 2 for the plain law on
/// a long ring. Below 0 if it is unstable at any slope.
double critical_slope(const Law& law, double cars, double h);
/// The least and the greatest of that at the ends of a range of headways.
Interval critical_slopes(const Law& law, double cars, Interval headways);

bool linearly_unstable(const Law& law, double cars, double headway);

/// The ranges of headway, rising, over which V is steeper than this share of the critical slope. An
/// end may be infinite. The reference lasts until the next call on this thread.
const std::vector<Interval>& unstable_ranges(const Law& law, double cars, double share = 1);

/// Where long waves are most unstable, or least stable.
double least_stable_headway(const Law& law);
/// The critical slope of long waves there, as a share of V'. Jams fade as it rises to 1. For the
/// plain law it is a / critical_sensitivity().
double fading(const Law& law);

/// Under the plain law, uniform flow on a long ring is stable at every headway above this a.
inline double critical_sensitivity(const OvFunction& ov) { return 2 * ov.slopes().high; }

/// After a front, the cars may ring about their new headway h. In the OV family that takes both a
/// coupling and a delay.
bool may_overshoot(const Law& law, double h);

}  // namespace rondo
