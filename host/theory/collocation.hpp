// Solves the Rondo equation for a periodic wave by Newton's method, under one law.
//
// Between the nodes h is a polynomial of degree 7, and the quadrature is split wherever h passes a
// corner of V. h, T and v_B are found together, from two tanh-shaped fronts or else by following a
// solution from an easier a. Outside the OV family the guess is a rough integration of up to 60
// cars.
#pragma once

#include <functional>
#include <span>

#include "theory/wave.hpp"

namespace rondo::theory {

/// Fixes the mean headway. The wave may stand for a longer one, whose plateaus go on unchanged for
/// `spare_low` and `spare_high` more lags.
struct MeanHeadway {
    double value;
    double spare_low = 0, spare_high = 0;
    /// The test for having passed a fold suits only the main branch. A wave that a ring has settled
    /// on needs none.
    bool is_known_stable = false;

    [[nodiscard]] double of(const Wave& wave) const { return of(wave, wave.h); }
    /// Of other values at its nodes.
    [[nodiscard]] double of(const Wave& wave, std::span<const double> values) const;
};

/// The motion of a finite ring.
struct Cycle {
    Wave wave;
    MeanHeadway mean;
    int rough_per_lag = 0;   ///< of the grid that it was first found on
    double other_lag = NAN;  ///< the T of a lesser stable cycle of the same ring, if one was found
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

/// The greatest relative change of T, v_B and the plateaus between two waves on one grid.
double grid_change(const Law& law, const Wave& before, const Wave& after);
/// `refine` halves the cells and returns the change, or nothing if it fails.
bool refine_until(const Law& law, double accuracy,
                  const std::function<std::optional<double>()>& refine);
/// Halves the cells until T, v_B and the plateaus change by less than `accuracy`.
bool converge_grid(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
                   double accuracy);

}  // namespace rondo::theory
