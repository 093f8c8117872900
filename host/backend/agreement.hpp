// Whether a GPU and the CPU may share the rings of one sweep.
#pragma once

#include "engine/engine.hpp"

namespace rondo {

/// In float64 and for a continuous V, the kernels do the same IEEE operations in the same order on
/// a GPU and on a CPU with fused multiply-add. This runs a short leg on both, to see that they do.
/// The engines must be empty.
bool give_same_bits(Engine& gpu, Engine& cpu, Precision precision, const Ov& ov,
                    const Driver& driver = {});

}  // namespace rondo
