// A ring's trajectory. It is run a second time for that, once it is known how long it takes.
#pragma once

#include <functional>

#include "backend/engine.hpp"
#include "store/trajectory_file.hpp"

namespace rondo {

/// The steps that a ring took from its start.
class Route {
public:
    /// At one time step.
    struct Stretch {
        double dt;
        std::int64_t steps;
    };

    void add(double dt, int steps);
    /// Takes the same time, in equal steps of no more than `dt`. If it `keeps_step`, they are `dt`
    /// itself, and the last may end a little later.
    [[nodiscard]] Route evened(double dt, bool keeps_step) const;

    [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
    [[nodiscard]] double duration() const;

private:
    std::vector<Stretch> stretches_;
};

/// The engine must be empty. If `stopped` turns true, the trajectory is cut short.
Trajectory replay(Engine& engine, const RingSetup& ring, const Cars& start, const Route& route,
                  bool quick, const std::function<bool()>& stopped);

}  // namespace rondo
