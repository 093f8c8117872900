// `rondo predict`: the theory of one ring, with all that can be asked of it.
#pragma once

#include "load/options.hpp"

namespace rondo {

/// Of `options` it reads only what to find, and not the ring. The jams are the ring's `start.jams`.
Prediction predict_ring(const RingSetup& ring, bool is_finite, const PredictOptions& options);
Prediction predict(const Options& ring, const PredictOptions& options);

}  // namespace rondo
