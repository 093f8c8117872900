// A ring under any law, by plain RK4. It shares no code with the engines, and treats the floor in
// the textbook's way: a standing car does not brake.
#pragma once

#include <deque>
#include <vector>

#include "ring/setup.hpp"
#include "validation/plain_laws.hpp"

namespace rondo::validation {

class LawRing {
public:
    /// With a delay, the step is the nearest below `dt` that divides it.
    LawRing(PlainDriver driver, const Cars& start, double dt);

    /// False once a gap has closed where the law is singular, or a wave has run away.
    bool step();
    bool advance(double time);

    [[nodiscard]] const PlainDriver& driver() const { return driver_; }
    [[nodiscard]] double now() const { return now_; }
    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] Cars cars() const;
    [[nodiscard]] int size() const { return static_cast<int>(cars_.h.size()); }
    [[nodiscard]] model::Car<double> first_car() const { return {cars_.h[0], cars_.v[0]}; }

private:
    struct State {
        std::vector<double> h, v;
    };

    /// `seen` are the cars whose headways and differences of speed the drivers react to.
    void find_rates(const State& cars, const State& seen);

    PlainDriver driver_;
    double dt_, now_ = 0, furthest_ = 0;
    State cars_, stage_, rates_, sum_, halfway_;
    std::vector<double> seen_dv_;
    std::deque<State> past_;  ///< from a step before the delay began
};

}  // namespace rondo::validation
