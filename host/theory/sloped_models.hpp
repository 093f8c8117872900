// The single and double slope models, by the paper's series.
//
// V has three straight regions: I below its steep part, II that part, and III above. In I, next to
// C, the solution is one exponential, which the series continues backward through II, a lag at a
// time. In III the equation is linear about F, and has exactly one mode that grows backward in
// time. T is the root at which that mode is absent. With y = h - h_F, W = V(h) - v_F and gamma =
// gamma_in, on entering III at t = -tau
//   the integral from 0 to T of (1 - e^(gamma (s - T))) W(s - tau) ds is (gamma / a) y(-tau).
//
// tau grows without bound at the critical a, and the series' terms with it. Within 4% of that a
// they are summed with 120 digits, and within 2e-4 the general method takes over.
#pragma once

#include "theory/theory.hpp"

namespace rondo::theory {

/// Nothing if V is another kind, or a is within 2e-4 of critical, where the series would need more
/// than its 120 digits.
std::optional<Prediction> sloped_asymptotic(const OvFunction& ov, double a);

}  // namespace rondo::theory
