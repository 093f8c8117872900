// The Intelligent Driver Model as docs/drivers.md writes it, under plain RK4. It shares no code
// with the engines, and treats the floor in the textbook's way: a standing car does not brake.
#pragma once

#include <deque>

#include "ring/setup.hpp"

namespace rondo::validation {

class IdmRing {
public:
    /// With a delay, the step is the nearest below `dt` that divides it.
    IdmRing(const Driver& driver, const Cars& start, double dt);

    /// False once a gap has closed.
    bool step();
    bool advance(double time);

    [[nodiscard]] double now() const { return now_; }
    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] const Cars& cars() const { return cars_; }
    [[nodiscard]] double acceleration(double h, double v, double dv) const;
    /// By bisection.
    [[nodiscard]] double uniform_speed(double h) const;

    double v0, time_gap, min_gap, accel, decel, delta, car_length, min_speed;

private:
    /// `seen` are the cars whose headways and differences of speed the drivers react to.
    void find_rates(const Cars& cars, const Cars& seen, Cars& rates) const;

    double braking_ = 1 / (2 * std::sqrt(accel * decel));
    double dt_, now_ = 0;
    Cars cars_, stage_, rates_, sum_, halfway_;
    std::deque<Cars> past_;  ///< from a step before the delay began
};

}  // namespace rondo::validation
