// One round on an empty engine, to see that it works, how fast, and whether two agree.
#pragma once

#include "engine/engine.hpp"

namespace rondo {

struct TrialRound {
    /// All that the round gives of one ring: its cars, its fronts and its observation.
    std::vector<double> numbers;
    double car_steps_per_second, distance;
    Cars cars;
};

/// Of as many copies of a rough start of the ring as fit, up to `copies`.
TrialRound one_round(Engine& engine, const RingSetup& ring, double dt, bool quick,
                     std::uint64_t copies = 1);

/// A GPU and the CPU may share the rings of one sweep if they do. In float64 and for a continuous
/// V, the kernels do the same IEEE operations in the same order on a GPU and on a CPU with fused
/// multiply-add, unless the law needs a logarithm.
bool give_same_bits(Engine& gpu, Engine& cpu, Precision precision, const Ov& ov,
                    const Driver& driver = {});

}  // namespace rondo
