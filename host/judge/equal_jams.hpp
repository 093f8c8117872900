// Whether several equal jams will stay equal. Their cycle is nearly always unstable: the larger of
// two jams gains from the smaller. But it may be so slightly unstable that it never shows.
//
// The ring runs on unless the start's symmetry keeps them equal; or they will stay so for another
// default t_max, since they feel each other only through the slight unevenness of the plateaus
// between them; or no difference has been seen to grow in three quarters of the default t_max.
#pragma once

#include "judge/pattern.hpp"
#include "judge/scales.hpp"
#include "rondo/ring.hpp"

namespace rondo {

enum class Equality : std::uint8_t {
    lasts,         ///< by symmetry, or for at least the default t_max more
    doubtful,      ///< a difference too small to see could grow in that time
    fails_slowly,  ///< a difference is seen to grow, too slowly to wait for the merger
    fails,
};

/// The pattern needs is_long_enough(). `motion` holds its extremes and its time step.
Equality weigh_equality(const RingSetup& ring, const Scales& scales, const Pattern& pattern,
                        const RingResult& motion);

}  // namespace rondo
