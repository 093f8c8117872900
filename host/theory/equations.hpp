// The Rondo equation for a periodic wave, on its grid: h(t) = v_B T + the distance that the car
// covers in the time T from t. The error falls with the eighth power of the cell for the OV family
// with a smooth V, and otherwise with the third or the fourth.
#pragma once

#include <memory>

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
double work_of(const Law& law, const Wave& wave);

/// The discrete equations about one wave, which must outlive them.
class Equations {
public:
    /// False if the wave is too large to solve for, or its period too short for the driver's delay.
    static bool can_take(const Law& law, const Wave& wave);

    static std::unique_ptr<Equations> about(const Law& law, const Wave& wave, Lateness late);
    virtual ~Equations() = default;

    [[nodiscard]] virtual const std::vector<double>& residual() const = 0;

    /// Newton's step, with two of its entries pinned. With the residual's derivative by a
    /// parameter, that is a third unknown, and there are three pins.
    [[nodiscard]] BandSolution solve(std::vector<std::size_t> pins,
                                     std::span<const double> by_parameter = {}) const;

protected:
    Equations(const Wave& wave, Lateness late);

    /// For CyclicBand. Column c is node c - stencil_before, so that row j starts at column j. That
    /// row is about the node `late.cells` after j.
    [[nodiscard]] virtual decltype(CyclicBand::next_row) rows(
        std::span<const double> by_parameter) const = 0;

    const Wave& wave_;
    Lateness late_;
    std::size_t width_;  ///< of the band
};

/// For the OV family, and for any law. Each is described in the source of its name.
std::unique_ptr<Equations> integral_equations(const Law& law, const Wave& wave, Lateness late);
std::unique_ptr<Equations> driven_equations(const Law& law, const Wave& wave, Lateness late);

}  // namespace rondo::theory
