// The SIMD back end.
#pragma once

#include <memory>
#include <string>

#include "cpu/crew.hpp"
#include "cpu/tile.hpp"
#include "engine/engine.hpp"

namespace rondo::cpu {

struct InstructionSet {
    const char* name;
    const KernelSet* kernels;
};

/// Those that this processor runs, best first.
const std::vector<InstructionSet>& instruction_sets();

/// The best one, or the one that the environment variable RONDO_SIMD names.
const InstructionSet& chosen_instruction_set();

std::string processor_name();

/// It steps a large ring on the `spare` cores too, with the same result.
std::unique_ptr<Engine> make_engine(const InstructionSet& instructions, Precision precision,
                                    const SpareCores& spare = {});

}  // namespace rondo::cpu
