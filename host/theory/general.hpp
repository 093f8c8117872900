// The two problems that the paper leaves open, for any continuous V with one unstable range.
#pragma once

#include "theory/wave.hpp"

namespace rondo::theory {

Prediction general_asymptotic(const OvFunction& ov, double a, bool curves);
Prediction general_finite(const OvFunction& ov, double a, const FiniteRing& ring, bool curves);

/// On a coarse grid, a wave whose plateaus are so long that its fronts do not feel each other: each
/// is down to e^-depth when the next begins.
std::optional<Wave> wide_wave(const OvFunction& ov, double a, double depth, int grid_multiple = 1);

[[noreturn]] void throw_solver_failed(double a);
[[noreturn]] void throw_branch_ends(const FiniteRing& ring, double last_headway);

}  // namespace rondo::theory
