// The reference's ring of drivers with a delay: RK4 on a fixed grid, and cubic Hermite
// interpolation between its points, both for the past and for the moment that is asked for.
#pragma once

#include <deque>

#include "validation/textbook.hpp"

namespace rondo::validation {

class DelayedRing {
public:
    using Numbers = std::vector<double>;

    /// The step is at most `dt`, and divides the delay.
    DelayedRing(const Textbook& model, const Numbers& h, const Numbers& v, double dt);

    /// Times must not fall. False if a gap has closed.
    bool find(double time, Numbers& h, Numbers& v);

private:
    /// Each has the last car's value first, so that car n's leader is at n and the car at n + 1.
    struct Frame {
        Numbers h, v, acceleration;
    };

    void interpolate(const Frame& from, const Frame& to, double share, Frame& into) const;
    /// a V + coupling dv
    void find_forcing(const Frame& seen, Numbers& forcing) const;
    void step();

    Speeds speeds_;
    Coupling coupling_;
    double a_, dt_;
    std::size_t cars_;
    std::int64_t steps_ = 0, lag_;
    std::deque<Frame> frames_;  ///< over the delay, and never before t = 0
    Frame between_, spare_;
    Numbers start_, middle_, end_, travel_;
    bool has_crashed_ = false;
};

}  // namespace rondo::validation
