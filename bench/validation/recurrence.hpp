// Tells a ring that never repeats from one that is only slow to settle.
#pragma once

#include <functional>

#include "validation/reference.hpp"

namespace rondo::validation {

/// `next_cars` advances a ring that has had long to settle, by a small part of a lap, and gives its
/// cars. It is asked no more than `most_looks` times.
///
/// The spread of the speeds is noted each time that the first car's speed falls through their mean.
/// On a cycle that series repeats, with some period. If the ring is settling or its jams are
/// merging, its changes over that period shrink or keep their sign. Here they do neither.
bool never_repeats(const std::function<Cars()>& next_cars, long most_looks);

}  // namespace rondo::validation
