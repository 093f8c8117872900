// The theory's entry points. Each picks a method for the law and the kind of V, and throws
// NoPrediction rather than return a number that has not converged.
#pragma once

#include <numeric>

#include "law/law.hpp"
#include "rondo/predict.hpp"

namespace rondo::theory {

/// Relative; the error is usually a tenth of it or less.
inline constexpr double usual_accuracy = 3e-8;

/// Outside the OV family the error falls more slowly with the cell, and no more is asked than this.
inline double best_accuracy(const Law& law) {
    constexpr double with_corners = 3e-7, with_jumps = 1e-5;
    return law.allows(Shortcut::integral_form)            ? 0
           : law.smoothness() == model::Smoothness::jumps ? with_jumps
                                                          : with_corners;
}

/// A ring with this many equal jams.
struct FiniteRing {
    int cars;
    double headway;
    int jams = 1;
    double accuracy = usual_accuracy;
    /// Outside the OV family a ring may have several stable cycles. The search begins with a wave
    /// between these headways, if there are any.
    Interval near{};

    [[nodiscard]] double wave_cars() const { return static_cast<double>(cars) / jams; }
    /// A period is a whole number of nodes only if those of a lag are a multiple of this.
    [[nodiscard]] int grid_multiple() const { return jams / std::gcd(jams, cars); }
    /// The nodes of a lag that resolve most waves roughly.
    [[nodiscard]] int usual_grid() const {
        constexpr int least = 16;
        return grid_multiple() * ((least + grid_multiple() - 1) / grid_multiple());
    }
};

Prediction asymptotic(const Law& law, bool curves = false);
Prediction finite(const Law& law, const FiniteRing& ring, bool curves = false);

/// As finite(), but with no search for other cycles if the usual branch ends first.
Prediction main_branch(const Law& law, const FiniteRing& ring, bool curves = false);

}  // namespace rondo::theory
