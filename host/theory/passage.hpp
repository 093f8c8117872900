// Under any law, a wave's headways decide its speeds: dv is their rate, and so the law is an
// equation for v alone. This drives the car through the wave, cell by cell. Where the law changes
// its case, or the car stops or starts, a step is halved until that moment is located.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "theory/wave.hpp"

namespace rondo::theory {

/// By the speed at the start of the cell, by the nodes around the cell that the driver sees, and by
/// the logarithm of the cell's duration.
using Gradient = Eigen::Array<double, 2 + stencil, 1>;
inline constexpr int by_duration = 1 + stencil;

/// Of the cell during which the driver sees one of the wave's.
struct Passage {
    double speed_before, speed_after, distance;
    Gradient speed_gradient, distance_gradient;
};

/// One step of the way, within which the law keeps to one case.
struct Stride {
    enum : std::uint8_t { acceleration, by_h, by_v, by_dv, is_moving, quantities };
    using Values = Eigen::Array<double, quantities, 1>;

    double duration, speed_before;
    Values first, middle, last;

    /// On the parabola through those three.
    [[nodiscard]] Values at(double share) const {
        return (1 - share) * (1 - 2 * share) * first + 4 * share * (1 - share) * middle +
               share * (2 * share - 1) * last;
    }
};

/// The one motion that repeats itself, by the cells that the driver sees. Not finite if there is
/// none.
std::vector<Passage> passages_through(const Law& law, const Wave& wave, double offset);

/// The same motion, for each of those cells.
std::vector<std::vector<Stride>> strides_through(const Law& law, const Wave& wave, double offset);

/// By how much the slowest car stays above `min_speed` or, below 0, for how long it stands.
/// Infinite under a law with no floor.
double clearance(const Law& law, const Wave& wave);

}  // namespace rondo::theory
