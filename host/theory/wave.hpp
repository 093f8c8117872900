// One period of a car's headway, on a grid that divides the lag T evenly.
#pragma once

#include <array>

#include "theory/theory.hpp"

namespace rondo::theory {

/// Between two nodes the headway is the polynomial through the nearest eight.
inline constexpr int stencil = 8;
inline constexpr int stencil_before = stencil / 2 - 1;
using Weights = std::array<double, stencil>;

/// Of the nodes around a cell, at a share x of the way through it.
Weights lagrange_weights(double x);
/// Their derivatives by x.
Weights lagrange_rates(double x);

struct Wave {
    std::vector<double> h;
    int per_lag;  ///< nodes in a time T
    double lag, backward_speed;
    bool may_overshoot = false;  ///< its extremes need not lie on its plateaus

    [[nodiscard]] int size() const { return static_cast<int>(h.size()); }
    [[nodiscard]] double at(int node) const { return h[(node % size() + size()) % size()]; }
    [[nodiscard]] Weights around(int cell) const;
    [[nodiscard]] int lowest() const;
    [[nodiscard]] int highest() const;
    /// A node in the stillest part of the congested plateau, or of the free one.
    [[nodiscard]] int plateau(bool is_low) const;
    [[nodiscard]] double swing() const { return h[highest()] - h[lowest()]; }

    /// The nodes nearest to where the headway falls and rises through `level`; nothing unless it
    /// does each exactly once.
    [[nodiscard]] std::optional<std::array<int, 2>> fronts(double level) const;

    /// The same wave with twice as many nodes.
    [[nodiscard]] Wave refined() const;
    /// Stays at this node for `count` nodes more.
    void linger(int node, int count);
};

/// The driver's delay on a wave's grid. During cell j + `cells` the driver sees the headways of
/// cell j, moved on by `offset`.
struct Lateness {
    int cells = 0;
    double offset = 0;

    /// Keeps to `cells` while the offset stays small, so that Newton's method has one equation.
    [[nodiscard]] Lateness of(const Law& law, const Wave& wave) const;
};

/// Over one cell, with time s in units of T, E = 1 - e^(-a T (end - s)), W = V(h) - V(reference),
/// and B the integral of the coupling from the reference headway to h:
struct CellIntegrals {
    double whole;                            ///< of W
    double early;                            ///< of W E + B (1 - E)
    double early_rate;                       ///< the derivative of `early` by a T
    double whole_drift, early_drift;         ///< their derivatives by the offset
    Weights whole_gradient, early_gradient;  ///< by the nodes around the cell
};

/// Gauss quadrature, split wherever the headway passes a corner of V.
std::vector<CellIntegrals> integrate_cells(const Law& law, const Wave& wave, double offset,
                                           double reference);

/// From the falling front on, with 128 nodes a lag or more.
Wave finely_from_front(const Law& law, Wave wave);

/// The car's motion over one period of that.
Curve motion_of(const Law& law, const Wave& wave);

/// A headway that both fronts of a wave with long plateaus pass steeply.
double front_level(const Law& law, const Wave& wave);

inline void add_point(Curve& curve, double t, double h, double v, double position) {
    curve.t.push_back(t);
    curve.h.push_back(h);
    curve.v.push_back(v);
    curve.F.push_back(position);
}

}  // namespace rondo::theory
