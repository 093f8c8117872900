// Chooses the back end and makes its engines.
#pragma once

#include <memory>
#include <string>

#include "backend/machine_share.hpp"
#include "cuda/devices.hpp"
#include "engine/engine.hpp"

namespace rondo {

struct BackendRequest {
    std::string name = "auto";
    int threads = 0;           ///< 0: all cores
    std::vector<int> devices;  ///< empty: all GPUs
    Precision precision = Precision::float64;
    /// The most that all engines will ever be given, so that a small run takes little memory.
    Capacity work{~0ULL, ~0ULL};
    MachineShare machine{};

    // What `auto` goes by.
    bool is_small = false;            ///< the work would not repay a GPU
    std::uint64_t most_cars = 0;      ///< in a ring
    bool calls_library = false;       ///< if any law does, the CPU helps no GPU
    std::vector<Ov> functions{};      ///< one of each OV block; with none, the CPU helps no GPU
    std::vector<Driver> drivers{{}};  ///< the extremes of the sweep's

    double history_rows = 0;  ///< see cuda::Load
};

/// What one host thread drives.
struct Worker {
    std::unique_ptr<Engine> engine;
    /// Of the CPU, to take over a GPU's last rings. May be null.
    std::unique_ptr<Engine> finisher{};
};

struct Backend {
    std::string name;    ///< "cpu" or "cuda"
    std::string device;  ///< for people and for the result file
    std::vector<Worker> workers;
    std::vector<cuda::Device> gpus{};
    /// Where both are used: a core runs a round of this many cars sooner than a GPU does.
    std::optional<std::uint64_t> few_cars{};
};

/// Throws InputError for options that contradict each other, and Error if the GPU that was asked
/// for is not there.
Backend open_backend(const BackendRequest& request);

}  // namespace rondo
