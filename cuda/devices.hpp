// The CUDA back end as the host layer sees it. This header needs no CUDA.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cuda/failure.hpp"
#include "engine/engine.hpp"

namespace rondo::cuda {

struct Device {
    int index;
    std::string name;
    int multiprocessors;
    int float64_penalty;  ///< float32 arithmetic is this many times faster
    /// This build has only PTX for it, which the driver compiles when a kernel is first launched.
    bool needs_compiling = false;
};

struct Search {
    std::vector<Device> usable;
    std::string problem, remedy;  ///< if there is none, or if this build cannot run one
};

Search find_devices();

/// What an engine is to find memory for.
struct Load {
    Capacity most{1, 2};
    int sharers = 1;          ///< engines like it on the same device
    double history_rows = 0;  ///< that a car's history is likely to have, with a delay
    /// With fewer cars the engine spreads its rings over more threads, which takes other kernels.
    /// Tests give it, so that they reach the same kernels on a GPU of any size.
    std::optional<std::uint64_t> few_cars{};
};

std::unique_ptr<Engine> make_engine(const Device& device, Precision precision, const Load& load);

}  // namespace rondo::cuda
