// How a law behaves away from uniform flow, whose speeds and shape must be known.
#pragma once

#include "law/uniform_flow.hpp"

namespace rondo {

/// Somewhere among the states that a jam could have. A cusp, as of a root, is only a corner.
bool has_jumps(const Derivation& law, const model::Shape& shape);

/// It brakes as 1 / gap, or harder, which has no finite integral. `width` is that of V.
bool bars_contact(const Derivation& law, double width);

}  // namespace rondo
