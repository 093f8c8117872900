// Runs a kernel's threads as fibers. Shuffles and barriers are the points where they meet; between
// them, blocks, warps and lanes run in an order shuffled by the seed.
#pragma once

#include <functional>

namespace emulator {

/// False if some threads wait where others never come.
bool run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread,
              unsigned seed);

}  // namespace emulator
