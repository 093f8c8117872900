#pragma once

#include "backend/engine.hpp"

namespace rondo {

/// The cars at t = 0. Only the shape of V is used, never the theory that is to be tested.
Cars starting_cars(const RingSetup& ring);

}  // namespace rondo
