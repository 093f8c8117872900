// The cusps C and F, and the linear theory around them (section 5 of the paper).
#pragma once

#include <complex>

#include "theory/theory.hpp"

namespace rondo::theory {

/// The headways on either side of V's steep part at which the line v = h / T - v_B meets V.
std::optional<Interval> find_cusps(const OvFunction& ov, double lag, double backward_speed);

/// Uniform flow within a wave. A small deviation goes as e^(g t), where, with the slope f of V,
///
///     (g + damping) g e^(g reaction_time) = (coupling g + damping f) (e^(g T) - 1).
struct Cusp {
    Linearised law;
    double reaction_time;
    double slope;  ///< from 0 to 1 / T
    double lag;    ///< T

    static Cusp at(const Law& law, double h, double lag) {
        return {law.linearised(h), law.reaction_time(), law.ov().slope(h), lag};
    }

    /// -g for the root that dies away most slowly. It is complex only with a coupling and a delay.
    [[nodiscard]] std::complex<double> arrival() const;
    [[nodiscard]] double gamma_in() const { return arrival().real(); }
    /// The real root above 0. Infinite where V is flat and there is no coupling.
    [[nodiscard]] double gamma_out() const;
};

/// From T, h_C and h_F: the cusps' speeds, and the exponents and asymptotes at C.
void describe_cusps(const Law& law, Prediction& prediction);

/// The size of a jam in which cars slow to v_C + dv, and their way past the cusp.
void describe_finite_jam(double dv, bool curves, Prediction& prediction);

}  // namespace rondo::theory
