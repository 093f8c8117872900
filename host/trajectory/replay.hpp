// A ring's trajectory. It is run a second time for that, once it is known how long it takes.
#pragma once

#include <functional>

#include "engine/engine.hpp"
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
    /// With a step ending at each of these times, which rise.
    [[nodiscard]] Route cut_at(const std::vector<double>& times) const;

    [[nodiscard]] const std::vector<Stretch>& stretches() const { return stretches_; }
    [[nodiscard]] double duration() const;

private:
    std::vector<Stretch> stretches_;
};

/// The multiples of `every`. With none, as many as fit a modest file; without noise they are ends
/// of steps.
std::vector<double> frame_times(const Route& route, const RingSetup& ring,
                                std::optional<double> every);

/// For a ring that is certain to end uniform, which may be known while it still has its whole wave.
/// The route then goes on until that has plainly faded, though not past `t_max` or for very long.
Route until_faded(Engine& engine, const RingSetup& ring, const Departure& start, Route route,
                  bool quick, double t_max, const std::function<bool()>& stopped);

/// Hands `take` the frame at each time, until `stopped` turns true. The engine must be empty.
void replay(Engine& engine, const RingSetup& ring, const Departure& start, const Route& route,
            bool quick, const std::vector<double>& times,
            const std::function<void(const Frame&)>& take, const std::function<bool()>& stopped);

}  // namespace rondo
