// The two problems that the paper leaves open, for any continuous V with one unstable range.
//
// The infinite ring is a periodic wave whose fronts have decayed to e^-19 when the next begins, or
// to e^-15 outside the OV family. Both fronts are solved at once, so V need not be symmetric.
//
// A finite ring starts at an easy headway, from a wave with two plateaus or, if it is short, from a
// sine. The headway then changes in small steps. The middle of a long plateau is not computed. A V
// with corners can have stable cycles which that route does not reach, so at last the ring is
// integrated roughly from waves of four sizes, and each outcome is a guess for Newton's method.
#pragma once

#include "theory/collocation.hpp"

namespace rondo::theory {

Prediction general_asymptotic(const Law& law, bool curves);

/// On a rough grid: a cycle of the main branch, at a mean headway as near to the ring's as is easy.
Cycle foothold(const Law& law, const FiniteRing& ring);
/// That, followed to the ring's own headway and solved to its accuracy.
Cycle main_cycle(const Law& law, const FiniteRing& ring);
/// A stable cycle that a plain integration of the ring settles on, solved to the same accuracy.
std::optional<Cycle> searched_cycle(const Law& law, const FiniteRing& ring);
/// That integration has no more cars than this. A longer ring's wave is grown from its wave.
inline constexpr double most_searched_cars = 60;

/// The same on a rough grid, and not at the ring's own headway, but where a jam is likeliest.
std::optional<Cycle> likeliest_cycle(const Law& law, FiniteRing ring);

/// A rough cycle on a ring so dense that it jams from a queue. The deepest jam's branch has it.
std::optional<Cycle> dense_cycle(const Law& law, FiniteRing ring);
/// That cycle, followed to the ring's own headway and solved to its accuracy; nothing if it ends
/// first.
std::optional<Cycle> deep_cycle(const Law& law, const FiniteRing& ring);

/// The same from the guess that the `jam` start ends with. Where cars can crash, the branch of the
/// dense ring may be cut by crashes, or lead to an unstable cycle.
std::optional<Cycle> staged_cycle(const Law& law, const FiniteRing& ring);

/// The ring's deepest cycle that is found. Unless it `searches`, that is main_cycle().
/// Throws NoPrediction.
Cycle any_cycle(const Law& law, const FiniteRing& ring, bool searches = true);

Prediction describe_cycle(const Law& law, const Cycle& cycle, bool curves);
/// Adds what follows from a finite ring's T and v_B.
void describe_ring(const Law& law, double headway, Prediction& prediction);

/// On a coarse grid, a wave whose plateaus are so long that its fronts do not feel each other: each
/// is down to e^-depth when the next begins.
std::optional<Wave> wide_wave(const Law& law, double depth, int grid_multiple = 1);
/// That one starts from V's chords. This one can do without, by integrating a short ring. Throws
/// NoPrediction, with the reason.
Wave any_wide_wave(const Law& law, double depth, int grid_multiple);
/// Enough for the usual accuracy.
inline constexpr double usual_depth = 19;

/// The asymptotic trajectory, solved finely from such a wave. With none, the solver has failed.
Prediction asymptotic_from(const Law& law, std::optional<Wave> wave, bool curves);

/// True if a ring has no jam but that of the main branch. The step function is solved in closed
/// form. The smooth kinds have a bell-shaped slope, and under the plain law no search has found a
/// second cycle where their uniform flow is stable.
bool has_only_main_branch(const Law& law, const FiniteRing& ring);

[[noreturn]] void throw_solver_failed(const Law& law);
[[noreturn]] void throw_branch_ends(const Law& law, const FiniteRing& ring, double last_headway);

}  // namespace rondo::theory
