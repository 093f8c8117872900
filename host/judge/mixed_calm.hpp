// Decides that a ring of unlike drivers ends uniform. One of them may pass on a wave many times as
// high as it came, so only the speeds of all cars over a whole lap say how calm the ring is.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

class MixedCalm {
public:
    enum class State : std::uint8_t {
        moving,
        in_flow,  ///< it can only end in the fleet's uniform flow
        at_rest,  ///< all cars have one speed, at whichever headways
        unperturbed
    };

    /// After each leg, with the speeds that it saw.
    State assess(const RingSetup& ring, Interval speeds, double now, double epsilon);

    /// Over the last lap or two.
    [[nodiscard]] Interval speeds() const { return last_lap_.with(this_lap_); }

private:
    Interval this_lap_, last_lap_;
    double lap_start_ = 0;
    double widest_swing_ = 0;
};

/// Within these speeds no car's law has more than one linearisation, so nothing could bound a wave.
bool is_linear_within(const RingSetup& ring, Interval speeds);

}  // namespace rondo
