// Decides from one snapshot that a ring can only end in uniform flow.
#pragma once

#include "rondo/model/observation.hpp"
#include "rondo/ring.hpp"
#include "spec/ring_setup.hpp"

namespace rondo {

/// `epsilon` is that of the precision that the ring runs in.
bool must_end_uniform(const RingSetup& ring, const model::Census& census, double epsilon);

/// Fills in the motion that such a ring tends to.
void describe_uniform(const RingSetup& ring, const model::Census& census, RingResult& result);

}  // namespace rondo
