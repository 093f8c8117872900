// Hopf points: where the family's wave begins to grow on uniform flow, and its cycles are born.
#pragma once

#include "branch/solution.hpp"

namespace rondo::theory {

/// The values of the parameter, rising.
std::vector<double> hopf_points(const Family& family);

/// A branch is followed down to this swing, and begins with it.
double least_swing(const RingSetup& ring);

/// A small cycle beside a Hopf point, set to grow.
std::optional<Solution> leave_hopf_point(const Family& family, double value);

/// The one that a branch tends to, from its smallest cycle and the value at the one before.
std::optional<double> hopf_point_near(const Family& family, const Solution& smallest,
                                      double before);

/// T in that limit. On a corner of V the smallest waves are not sines, and keep their own.
double lag_at_hopf_point(const RingSetup& ring, const Solution& smallest);

}  // namespace rondo::theory
