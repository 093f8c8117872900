// A plain, rough integration of a ring, which only gives Newton's method a guess.
#pragma once

#include <deque>

#include "law/law.hpp"

namespace rondo::theory {

class RoughRing {
public:
    /// One wave, with its flanks at these headways. Its step is this many times shorter than usual.
    RoughRing(const Law& law, int cars, double mean, Interval flanks, double fineness);

    [[nodiscard]] double dt() const { return dt_; }

    /// The first car's headway at each step.
    std::vector<double> run(double time);

private:
    /// The headways, then the speeds.
    using State = std::vector<double>;

    [[nodiscard]] double stimulus(const State& state, std::size_t car) const;
    [[nodiscard]] std::vector<double> stimuli() const;
    void step();

    Law law_;
    std::size_t cars_;
    double dt_;
    State state_, sum_, stage_, next_;
    std::deque<std::vector<double>> history_;  ///< the stimuli at each step of the delay
};

}  // namespace rondo::theory
