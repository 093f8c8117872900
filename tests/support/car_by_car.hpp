// A plain loop for cars that each have their own law, noise and delay.
#pragma once

#include <functional>

#include "engine/engine.hpp"

namespace rondo::test {

struct PlainCar {
    std::function<double(double h, double v, double dv)> acceleration;
    double noise = 0, noise_time = 0;
    int delay_steps = 0;
};

/// A car's mean speed in a step, its gain of speed, and the kick that follows.
struct PlainStride {
    double mean, gain, kick;
};

struct CarByCar {
    std::vector<PlainCar> drivers;
    std::uint64_t seed = 0;

    using Watch = std::function<void(int step, const std::vector<PlainStride>&)>;

    /// By RK4. Within a step, a driver with a delay sees the past change in a straight line.
    Cars stepped(Cars cars, double dt, int steps, const Watch& watch = {}) const;
};

/// The same on a back end, in rounds that are cut at odd places.
Cars stepped_in_cuts(Engine& engine, const RingSetup& ring, const Cars& start, double dt,
                     int steps);

}  // namespace rondo::test
