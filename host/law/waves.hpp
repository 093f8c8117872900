// Small waves on uniform flow. One whose phase moves on by the angle 2 p from car to car grows as
// e^(s t), where, with f = V',
//
//     s^2 + damping s = (coupling s + damping f) (e^(2 i p) - 1) e^(-s delay).
//
// It is stable for f from 0 up to one critical slope, or else for no f at all.
#pragma once

#include "law/law.hpp"

namespace rondo {

class Waves {
public:
    Waves(Linearised law, double reaction_time) : law_(law), reaction_time_(reaction_time) {}

    struct Neutral {
        double slope;  ///< infinity if the wave is always stable, -infinity if never
        double lag;    ///< T, from one car to the next
    };

    /// Of a wave that is this many cars long; they need not be whole, and may be infinite.
    [[nodiscard]] Neutral neutral(double wave_cars) const;
    /// The least slope of all the waves that fit a ring of so many cars.
    [[nodiscard]] double critical_slope(double cars) const;

private:
    [[nodiscard]] Neutral at_phase(double p) const;

    Linearised law_;
    double reaction_time_;
};

}  // namespace rondo
