// The cusps C and F, and the linear theory around them (section 5 of the paper).
#pragma once

#include "theory/theory.hpp"

namespace rondo::theory {

/// The headways on either side of V's steep part at which the line v = h / T - v_B meets V.
std::optional<Interval> find_cusps(const OvFunction& ov, double delay, double backward_speed);

/// The real roots -gamma_in and gamma_out of g^2 / a + g = f (e^gT - 1), for 0 <= f < 1 / T.
double gamma_in(double a, double slope, double delay);
double gamma_out(double a, double slope, double delay);  ///< infinite where V is flat

/// From T, h_C and h_F: the cusps' speeds, and the exponents and asymptotes at C.
void describe_cusps(const OvFunction& ov, double a, Prediction& prediction);

/// The size of a jam in which cars slow to v_C + dv, and their way past the cusp.
void describe_finite_jam(const OvFunction& ov, double a, double dv, bool curves,
                         Prediction& prediction);

}  // namespace rondo::theory
