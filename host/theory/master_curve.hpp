// The asymptotic trajectory for a whole kind of V at once. If every V of the kind is one curve,
// scaled and shifted, then T and the line through the cusps depend, in the curve's own units, on
// a / (critical a) alone. The build solves them at Chebyshev points of that, and a sweep
// interpolates between those.
#pragma once

#include <array>
#include <span>

#include "theory/theory.hpp"

namespace rondo::theory {

/// One stretch of a / (critical a), for one kind.
struct Panel {
    /// Enough for 1e-9 over a panel, with two terms to spare that show it.
    static constexpr int points = 10;
    /// Chebyshev coefficients.
    using Terms = std::array<double, points>;

    int kind;
    Interval shares;
    /// Of T max V' - 1, and of the distance in widths of V at which the line v = h / T - v_B passes
    /// V's steepest point. Both vanish at the critical point, so they are divided by what does too.
    Terms lag, offset;

    /// T, v_B and the cusps.
    [[nodiscard]] std::optional<Prediction> predict(const OvFunction& ov, double a) const;
};

/// Takes seconds. It leaves out stretches where the curve is not smooth enough.
std::vector<Panel> solve_panels(int kind);

/// The same for all kinds, in rising order, as the build has written them down.
std::span<const Panel> master_panels();

/// Nothing where no panel reaches, which leaves the ring to the solver.
std::optional<Prediction> from_master_curve(const OvFunction& ov, double a);

}  // namespace rondo::theory
