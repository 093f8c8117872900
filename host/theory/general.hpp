// The two problems that the paper leaves open, for any continuous V with one unstable range.
#pragma once

#include "theory/collocation.hpp"

namespace rondo::theory {

Prediction general_asymptotic(const Law& law, bool curves);
Prediction general_finite(const Law& law, const FiniteRing& ring, bool curves);

/// A stable cycle that a plain integration of the ring settles on, solved to full accuracy.
std::optional<Prediction> searched_finite(const Law& law, const FiniteRing& ring, bool curves);
/// From a converged wave of a finite ring.
Prediction describe_cycle(const Law& law, const Wave& wave, const MeanHeadway& mean, bool curves);

/// On a coarse grid, a wave whose plateaus are so long that its fronts do not feel each other: each
/// is down to e^-depth when the next begins.
std::optional<Wave> wide_wave(const Law& law, double depth, int grid_multiple = 1);

/// True if a ring has no jam but that of the main branch. The step function is solved in closed
/// form. The smooth kinds have a bell-shaped slope, and under the plain law no search has found a
/// second cycle where their uniform flow is stable.
bool has_only_main_branch(const Law& law, const FiniteRing& ring);

[[noreturn]] void throw_solver_failed(double a);
[[noreturn]] void throw_branch_ends(const Law& law, const FiniteRing& ring, double last_headway);

}  // namespace rondo::theory
