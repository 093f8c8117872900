// What a noisy ring's longest waves do to its averages, by the linear theory of its uniform flow.
// They change so slowly that a run may show neither that they are still growing, nor how widely
// they scatter.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

/// Both are shares of v_std, and 0 if uniform flow is unstable.
struct SlowWaves {
    double missing = 0;  ///< on average, if the ring began with no waves
    double error = 0;    ///< the standard error that they alone make
};

/// Over these times.
SlowWaves slow_waves(const RingSetup& ring, double v_std, Interval times);

/// The v_std that the waves come to in the end, or 0 if uniform flow is unstable.
double scatter_of_waves(const RingSetup& ring);

}  // namespace rondo
