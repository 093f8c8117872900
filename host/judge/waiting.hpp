// How long a ring may run before the judge looks at it again. A look costs the host time and the
// bus bytes, and a late one costs steps.
#pragma once

#include "judge/pattern.hpp"
#include "ring/setup.hpp"

namespace rondo {

/// A few tenths of a second on a CPU, so that a huge ring's progress is still seen.
inline constexpr double most_car_steps_in_leg = 5e7;

/// For what no alarm foresees. Neither count of steps need be whole.
int rounds_to_wait(const RingSetup& ring, double steps_so_far, double steps_left);

/// Until the pattern has this many more half laps, and this time has passed.
int fronts_to_wait(const Pattern& pattern, int half_laps, double time, double lap);

}  // namespace rondo
