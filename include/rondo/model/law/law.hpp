// What a driving law provides. A driver takes in the road ahead as one number, the **stimulus**,
// and accelerates according to that and to the car's own speed. With a delay, the stimulus is that
// of so much earlier. A law is a struct of static members:
//
//   name, parameters                  how a spec names it
//
// For the kernels, over any number type:
//
//   gains(driving, stiffest)          the numbers that they read
//   weights(gains, headways)          what it makes of two headways, besides V
//   stimulus(gains, sight)
//   acceleration(gains, stimulus, v)
//   relaxes_linearly                  that is in proportion to stimulus - v
//
// For the judge, the theory and the pictures, which ask through host/law/:
//
//   is_bare(driving)                  the acceleration is a (V(h) - v), and nothing else
//   linearised(driving, h)            about uniform flow at this headway
//   has_constant_coupling, coupling_integral(driving, h)
//   contact(driving)                  the headway at which it is singular, or -infinity
//   time_scales(driving, h)
//   calming(driving)                  what it takes to show that a ring ends uniform
//
// The host knows V only as the speed of uniform flow, which every law has. One with no V in its
// acceleration would leave `Sight::optimal` unread.
#pragma once

#include <array>

#include "rondo/model/number.hpp"
#include "rondo/model/parameter.hpp"

namespace rondo::model {

inline constexpr int most_law_parameters = 4;
using LawValues = std::array<double, most_law_parameters>;

/// One driver's numbers.
struct Driving {
    double a;
    LawValues values;  ///< in the order of the law's `parameters`
    double reaction_time;
};

inline constexpr int gain_count = 4;

template <class R>
struct Gains {
    R c[gain_count];
};

/// The road ahead at one instant.
template <class R>
struct Sight {
    R optimal;  ///< V(h)
    R weight;
    R dv;  ///< the leader's speed less the car's own
};

/// Small changes accelerate a car by  damping (V' dh - its own speed's) + coupling dv.
struct Linearised {
    double damping, coupling;
};

struct TimeScales {
    double rate;         ///< at which a car takes up the speed that it is drawn to
    double longest_lag;  ///< no jam's T is much longer
};

/// A ring must end uniform once V is gentle wherever its headways are and are heading.
struct Calming {
    double look_ahead;  ///< a headway is heading for h + look_ahead dh/dt
    /// A change of headway spreads to the cars behind even where V is flat, so each must allow for
    /// the fastest in the ring.
    bool spreads;
    double gentle_share;  ///< of the critical slope
    double wait;          ///< for how long this must hold, since the cars do not show their past
};

}  // namespace rondo::model
