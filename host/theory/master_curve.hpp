// The asymptotic trajectory for a whole kind of V at once. If every V of the kind is one curve,
// scaled and shifted, then a T and the line through the cusps depend, in the curve's own units, on
// a / (critical a) alone. They are solved at Chebyshev points of that, and interpolated between.
//
// The points are fixed, so a value does not depend on which rings asked before.
#pragma once

#include <array>
#include <map>
#include <mutex>

#include "theory/theory.hpp"

namespace rondo::theory {

/// Safe to share between threads.
class MasterCurves {
public:
    /// T, v_B and the cusps. Nothing where the curve does not reach or is not smooth enough, which
    /// leaves the ring to the solver.
    std::optional<Prediction> predict(const OvFunction& ov, double a);

private:
    /// Enough for 1e-9 over a panel, with two terms to spare that show it.
    static constexpr int points = 10;
    using Terms = std::array<double, points>;

    /// One stretch of a / (critical a).
    struct Panel {
        std::mutex solving;
        bool is_solved = false, is_good = false;
        Interval shares{};
        Terms delay{}, offset{};  ///< Chebyshev coefficients
    };

    static void solve(int kind, Panel& panel);
    /// The widest good one that holds this share, if any.
    const Panel* panel_at(int kind, double share);

    std::mutex mutex_;
    std::map<std::tuple<int, double, double>, Panel> panels_;  ///< by kind and ends
};

}  // namespace rondo::theory
