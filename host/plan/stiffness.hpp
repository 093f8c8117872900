// The step of a ring whose coupling grows as a gap closes.
//
// How close the cars will come is not known in advance. The step is chosen for the closest at the
// start, and the back end stops the ring if any come much closer. It then starts again, with a
// shorter step.
#pragma once

#include "judge/judge.hpp"

namespace rondo {

class Stiffness {
public:
    static bool matters(const RingSetup& ring) { return !ring.law().has_constant_coupling(); }

    /// For the next run from this start.
    [[nodiscard]] RunSettings settings(const RingSetup& ring, const Cars& start,
                                       RunSettings run) const;
    /// Takes the end of that run. True if it is to be repeated; otherwise `ending` is what stands.
    bool tries_again(const RunSettings& run, Ending& ending);

private:
    int tries_ = 0;
};

}  // namespace rondo
