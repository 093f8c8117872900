// Rough guesses at the two plateaus of a jam. Only the shape of V and the law's
// linearisation are used, never the theory that is to be tested.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

struct JamGuess {
    Interval plateaus;  ///< their headways
    double front_cars;  ///< half the width of a front
    /// If not 0, it is a jam of so many cars, and the others share the rest of the ring.
    double jammed_cars = 0;
    /// If not 0, all cars stand: this share of them in a queue, and the others evenly spread.
    double queue_share = 0;
};

/// The likeliest first, and never none. A V with several steep ranges has several.
std::vector<JamGuess> guess_jams(const RingSetup& ring);

/// With the congested plateau less deep, and softer fronts.
JamGuess softened(const RingSetup& ring, JamGuess guess);

/// A low bump about the mean headway, which leaves every gap well open.
JamGuess mild_bump(const RingSetup& ring);

}  // namespace rondo
