// Chooses the back end and makes its engines.
#pragma once

#include <memory>
#include <string>

#include "backend/engine.hpp"

namespace rondo {

struct BackendRequest {
    std::string name = "auto";
    int threads = 0;           ///< 0: all cores
    std::vector<int> devices;  ///< empty: all GPUs
    Precision precision = Precision::float64;
    /// The most that all engines will ever be given, so that a small run takes little memory.
    Capacity work{~0ULL, ~0ULL};
    /// Processes on this machine that share its cores and GPUs, and which of them this is.
    int neighbours = 1, place = 0;
};

struct Backend {
    std::string name;                              ///< "cpu" or "cuda"
    std::string device;                            ///< for people and for the result file
    std::vector<std::unique_ptr<Engine>> engines;  ///< one for each host thread
    int gpus = 0;
};

/// Throws InputError for options that contradict each other, and Error if the GPU that was asked
/// for is not there.
Backend open_backend(const BackendRequest& request);

}  // namespace rondo
