// What lies at and beyond the fold in the mean headway, at any number of cars.
#pragma once

#include "ring/setup.hpp"
#include "theory/collocation.hpp"

namespace rondo::theory {

/// The cycle that the ring's jam turns into, at the same headway, on its way back from a fold. The
/// ring's `start.jams` is the number of jams. Throws NoPrediction.
Cycle unstable_cycle(const RingSetup& ring);

/// The mean headway of the first fold on the way up or down from the middle of the jams, to about
/// four digits. Nothing if the jams fade away with no fold. The ring's own headway is a guess at
/// it.
std::optional<double> fold_headway(const RingSetup& ring, bool rises);

}  // namespace rondo::theory
