// A box round the states of a ring's cars, and what a law's linearisation does within it. Nothing
// here rests on the form of the law.
#pragma once

#include "ring/setup.hpp"
#include "rondo/model/observation.hpp"

namespace rondo {

struct StateBox {
    Interval h, v, dv;
};

/// Where the cars are and where they are heading, with as much again to spare on every side.
StateBox spared_box(const RingSetup& ring, const model::Census& census);
/// Where they have lately been.
StateBox recent_box(const RingSetup& ring, const model::Observation& seen);

/// Wherever in the box the law is linearised, no limit acts and every wave that fits the ring
/// decays.
bool decays_throughout(const RingSetup& ring, const StateBox& box);

/// In their derivatives.
bool are_alike(const Dual& p, const Dual& q);

/// The law has one linearisation in all of the box, so nothing there could bound a wave.
bool is_linear_throughout(const Law& law, const StateBox& box);

/// Uniform flow lies on a corner of the law, as when drivers brake more keenly than they speed up.
bool has_corner_at_flow(const RingSetup& ring);

}  // namespace rondo
