// The Rondo equation for a periodic wave, in its integral form
//
//     h'(t) / a + h(t) = v_B T + integral of (V(h) + coupling h' / a) over the time T from t -
//     reaction_time,
//
// which is integrated exactly over each cell of the grid. The error falls with the eighth power of
// the cell for a smooth V, and the fourth for one with corners.
#pragma once

#include "theory/cyclic_band.hpp"
#include "theory/wave.hpp"

namespace rondo::theory {

/// A change of a wave: that of each node, and then of two more unknowns, in units that make them
/// like headways. They are swing log T, and (v_B + V0) T, where V0 is V at its steepest.
using Change = std::vector<double>;

Wave moved(const Law& law, Wave wave, const Change& change, double share);
/// Its largest entry, over the swing.
double size_of(const Change& change, const Wave& wave);
/// The most of a change that closes no more than half of any gap.
double safe_share(const Law& law, const Wave& wave, const Change& change);

/// In the multiplications of one Newton step.
double work_of(const Wave& wave);

/// The discrete equations about one wave, which must outlive them.
class Equations {
public:
    /// False if the wave is too large to solve for, or its period too short for the driver's delay.
    static bool can_take(const Law& law, const Wave& wave);

    Equations(const Law& law, const Wave& wave, Lateness late);

    [[nodiscard]] const std::vector<double>& residual() const { return residual_; }

    /// Newton's step, with two of its entries pinned. With the residual's derivative by a
    /// parameter, that is a third unknown, and there are three pins.
    [[nodiscard]] BandSolution solve(std::vector<std::size_t> pins,
                                     std::span<const double> by_parameter = {}) const;

private:
    [[nodiscard]] const CellIntegrals& cell(int i) const {
        return cells_[i < wave_.size() ? i : i - wave_.size()];
    }

    const Wave& wave_;
    int late_;  ///< row j is about the node this many after j
    double h0_, v0_, swing_, a_lag_;
    double gain_;  ///< 1 / (1 - e^(-a T / per_lag))
    std::vector<CellIntegrals> cells_;
    std::vector<double> residual_, by_lag_;
};

}  // namespace rondo::theory
