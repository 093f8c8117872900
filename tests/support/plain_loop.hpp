// The model as a textbook would write it, sharing no code with the engines.
#pragma once

#include "backend/engine.hpp"

namespace rondo::test {

/// From the formulas of docs/spec.md.
double plain_speed(const OvFunction& ov, double h);

Cars plain_rk4(const RingSetup& ring, Cars cars, double dt, int steps);

/// The step function's motion, from one switch to the next by bisection.
Cars plain_switching(const RingSetup& ring, Cars cars, double time);

}  // namespace rondo::test
