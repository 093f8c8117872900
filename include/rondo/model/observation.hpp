// All that the host learns about a ring from one round of steps.
#pragma once

#include "rondo/model/probe.hpp"

namespace rondo::model {

/// The state of all cars at the end of the round.
struct Census {
    double h_min, h_max, v_min, v_max;
    double aim_min, aim_max;  ///< of h + (2 / a) dh/dt, where each headway is heading
    /// Sums of h - L/N and of v. Not finite if any car is not.
    double excess_length, speed_sum;

    [[nodiscard]] RONDO_SHARED bool is_finite() const {
        return magnitude(excess_length + speed_sum) < HUGE_VAL;
    }
};

/// The probe or its leader passing the level. Time and distance count from the start of the round.
struct Crossing {
    double time;
    double distance;  ///< covered by the probe
    double rate;      ///< dh/dt of the probe
    bool by_leader;
    bool falling;
};

struct Observation {
    Census census;
    double distance;  ///< covered by the probe
    Turns<double> turns;
    bool overflowed;  ///< there were more crossings than fit
    int crossing_count;
    Crossing crossings[max_crossings];  ///< in order of time
};

}  // namespace rondo::model
