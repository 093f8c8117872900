// The Floquet multipliers of a cycle: the factors by which small disturbances grow in a lap of N T.
#pragma once

#include <complex>

#include "theory/collocation.hpp"

namespace rondo::theory {

/// The cost grows with the square of the cars, and at these it is a few seconds.
inline int most_cars_with_multiplier(const Law& law) {
    return law.reaction_time() > 0 ? 500 : 2000;
}

/// The largest, but for the two that equal 1 on any cycle.
struct Multiplier {
    enum class Kind : std::uint8_t { positive, negative, complex };

    double modulus, error;
    Kind kind;

    [[nodiscard]] bool is_neutral() const { return std::abs(modulus - 1) <= error; }
    /// Exactly 1 if it cannot be told from 1.
    [[nodiscard]] double reported() const { return is_neutral() ? 1 : modulus; }
};

/// Nothing if the ring has too many cars, if the law has jumps, or if it does not converge.
std::optional<Multiplier> largest_multiplier(const Law& law, const Cycle& cycle, int cars);

}  // namespace rondo::theory
