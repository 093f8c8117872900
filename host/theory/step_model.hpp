// The step function, in closed form.
#pragma once

#include "theory/theory.hpp"

namespace rondo::theory {

Prediction step_asymptotic(const OvFunction& ov, double a, bool curves);
Prediction step_finite(const OvFunction& ov, double a, const FiniteRing& ring, bool curves);

}  // namespace rondo::theory
