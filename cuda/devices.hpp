// The CUDA back end as the host layer sees it. This header needs no CUDA.
#pragma once

#include <memory>
#include <string>

#include "backend/engine.hpp"
#include "cuda/failure.hpp"

namespace rondo::cuda {

struct Device {
    int index;
    std::string name;
    int multiprocessors;
    int float64_penalty;  ///< float32 arithmetic is this many times faster
};

struct Search {
    std::vector<Device> usable;
    std::string problem, remedy;  ///< if there is none, or if this build cannot run one
};

Search find_devices();

/// An engine for at most `work`, which leaves memory for `sharers` like it on the same device.
std::unique_ptr<Engine> make_engine(const Device& device, Precision precision, Capacity work,
                                    int sharers);

}  // namespace rondo::cuda
