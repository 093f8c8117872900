// One round on an empty engine, to see that it works, how fast, and whether two agree.
#pragma once

#include "engine/engine.hpp"
#include "rondo/model/method.hpp"

namespace rondo {

struct TrialRing {
    TrialRing(RingSetup ring, double dt, bool quick = false, int steps = model::steps_per_round);

    RingSetup setup;
    Cars start;
    Orders orders;
};

/// What a round leaves of one ring.
struct TrialOutcome {
    std::vector<double> observed;  ///< its census, its fronts and its samples
    Cars cars;

    bool operator==(const TrialOutcome& other) const;
};

struct TrialRound {
    std::vector<TrialOutcome> outcomes;
    double car_steps_per_second;
};

/// Runs `count` rings, or as many as fit: those given, over and over. They must have equally many
/// cars and steps. To fetch cars is slow on a GPU, so only the first and the last copy of each ring
/// has them in its outcome.
TrialRound one_round(Engine& engine, std::span<const TrialRing> rings, std::uint64_t count = 1);

/// A GPU and the CPU may share the rings of one sweep if they do. In float64 and for a continuous
/// V, the kernels do the same IEEE operations in the same order on a GPU and on a CPU with fused
/// multiply-add. This tries that on the two processors at hand. It cannot vouch for a law that
/// calls_library(), since the call may have no effect on one round.
bool give_same_bits(Engine& gpu, Engine& cpu, Precision precision, const Ov& ov,
                    const Driver& driver = {});

}  // namespace rondo
