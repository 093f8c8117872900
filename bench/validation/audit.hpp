// Runs a ring as a sweep would, and checks its verdict by means that the judge has no part in.
#pragma once

#include "rondo/ring.hpp"
#include "validation/cases.hpp"

namespace rondo::validation {

struct Audit {
    RingResult result;
    std::string fault;  ///< empty if the verdict is right
    /// If not 0, the reference disagrees, but its own outcome hangs on moving the cars at the start
    /// by this share of their headways.
    double nudge = 0;
    bool unchecked = false;  ///< the reference cannot follow it; see Reference::Chatters
    /// V falls, and the ring has a jam that the `jam` start does not lead to. Elsewhere that is a
    /// fault.
    bool misses_jam = false;
    /// For a jam, from the finite-ring theory: absolute errors, and that of the extremes as a share
    /// of their range.
    double T_miss = RingResult::none, v_B_miss = RingResult::none, extremes_miss = RingResult::none;
    double car_steps = 0;
};

Audit audit(const Case& trial);

}  // namespace rondo::validation
