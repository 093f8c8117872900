// The start of unlike drivers, by way of a ring whose drivers are alike.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

/// With its typical driver in every car, at the headway that this driver has in the ring's flow.
RingSetup typical_ring(const RingSetup& ring);

/// Each car departs from its own uniform flow as it does from that ring's in `like`. With
/// `keeps_gaps_open` it does so in proportion to its gap.
Cars mixed_cars(const RingSetup& ring, const RingSetup& typical, Cars like, bool keeps_gaps_open);

}  // namespace rondo
