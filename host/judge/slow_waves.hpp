// How far a noisy ring still is from its lasting state, by the linear theory of its uniform flow.
// Long waves build up so slowly that a run may show no trend, and yet lack them.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

/// The share of this variance of the speed that is missing on average over these times, if the ring
/// began with no waves. 0 if its uniform flow is unstable.
double missing_variance(const RingSetup& ring, double variance, Interval times);

}  // namespace rondo
