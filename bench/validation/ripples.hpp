// Whether small waves on uniform flow fade, from the dispersion relation
//     s^2 + a s = (a V' + c s) z exp(-s delay),    z = exp(2 pi i k / N) - 1.
#pragma once

#include "validation/textbook.hpp"

namespace rondo::validation {

/// On a ring of so many cars, at every one of these headways.
bool ripples_fade(const Textbook& model, int cars, Interval headways);

}  // namespace rondo::validation
