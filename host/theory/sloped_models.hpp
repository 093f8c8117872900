// The single and double slope models, by the paper's series.
#pragma once

#include "theory/theory.hpp"

namespace rondo::theory {

/// Nothing if V is another kind, or a is within 2e-4 of critical, where the series would need more
/// than its 120 digits.
std::optional<Prediction> sloped_asymptotic(const OvFunction& ov, double a);

}  // namespace rondo::theory
