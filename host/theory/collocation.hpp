// Solves the Rondo equation for a periodic wave, by Newton's method on its integral form
//
//     h'(t) / a + h(t) = v_B T + integral of (V(h) + coupling h' / a) from t - delay to t - delay +
//     T,
//
// which is integrated exactly over each cell of the grid. The error falls with the eighth power of
// the cell for a smooth V, and the fourth for one with corners.
#pragma once

#include "theory/wave.hpp"

namespace rondo::theory {

/// Fixes the mean headway. The wave may stand for a longer one, whose plateaus go on unchanged for
/// `spare_low` and `spare_high` more delays.
struct MeanHeadway {
    double value;
    double spare_low = 0, spare_high = 0;
    /// The test for having passed a fold suits only the main branch. A wave that a ring has settled
    /// on needs none.
    bool is_known_stable = false;

    [[nodiscard]] double of(const Wave& wave) const;
};

/// While one lives, converge() on this thread fails once it has done this much work, counted in
/// multiplications. Where the coupling varies there may be no wave to find, and a search that goes
/// on for long.
class WorkLimit {
public:
    WorkLimit(const Law& law, double work);
    ~WorkLimit();
    WorkLimit(const WorkLimit&) = delete;
    WorkLimit& operator=(const WorkLimit&) = delete;

private:
    double held_back_;
};

/// Moves `wave` to the nearby solution with this mean headway or, without one, with its two fronts
/// where they are. False, with `wave` in any state, if there is no stable one within reach.
bool converge(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
              int most_iterations);

/// Halves the cells until T, v_B and the plateaus change by less than `accuracy`.
bool converge_grid(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
                   double accuracy);

}  // namespace rondo::theory
