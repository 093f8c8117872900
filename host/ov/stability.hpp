// The linear stability of uniform flow.
#pragma once

#include "ov/function.hpp"

namespace rondo {

/// The slope of V above which uniform flow is unstable; a / 2 for a long ring.
double critical_slope(double a, double cars);

bool linearly_unstable(const OvFunction& ov, double a, int cars, double headway);

/// The sensitivity above which uniform flow on a long ring is stable at every headway.
inline double critical_sensitivity(const OvFunction& ov) { return 2 * ov.slopes().high; }

/// The ranges of headway, rising, over which V is steeper than `slope`. An end may be infinite.
std::vector<Interval> steeper_than(const OvFunction& ov, double slope);

/// The headways around `range` at which a line of this slope, halfway between the two that touch V
/// at the ends of the range, meets V again. V must be steeper than the line over the range.
Interval chord_around(const OvFunction& ov, Interval range, double slope);

}  // namespace rondo
