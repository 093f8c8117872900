// How many jams a noisy ring has, and whether that number is still falling.
//
// Jams merge one by one and far apart in time, and between two mergers the averages look steady. So
// several jams are a steady state only if noise also makes new ones, and often.
#pragma once

#include <span>

#include "ring/setup.hpp"

namespace rondo {

/// The least dip of the speed that noise does not make in calm flow, and so counts as a jam.
double least_front(const RingSetup& ring);

enum class Mergers : std::uint8_t {
    none,     ///< there has been at most one jam, or jams come and go
    to_come,  ///< several jams have lasted, and their number has only fallen
    unknown,  ///< several jams may still be forming, or noise makes them too seldom to tell
    over,     ///< the first counts are from before the last merger
};

struct JamCount {
    int jams = 0;  ///< the usual number or, while mergers are to come, the latest
    Mergers mergers = Mergers::none;
};

/// From the number at the end of each batch.
JamCount jams_in(std::span<const double> counts);

}  // namespace rondo
