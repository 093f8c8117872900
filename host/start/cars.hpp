// The cars at t = 0.
#pragma once

#include "start/jam_guess.hpp"

namespace rondo {

/// For the `jam` start. No headway is 0 or less, unless the guessed jam itself has such.
Cars ready_made_jam(const RingSetup& ring, const JamGuess& guess);

/// For any start; the `jam` start takes its likeliest guess.
Cars starting_cars(const RingSetup& ring);

}  // namespace rondo
