#include "cuda/devices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "cuda/launch.hpp"
#include "cuda/resources.hpp"
#include "support/words.hpp"

namespace rondo::cuda {

namespace {

/// RONDO_GPU_CODE lists architectures as CMake does: 80-real is machine code, which also runs on
/// 86; 80-virtual is PTX, which runs on any later one; and 80 is both.
bool has_code_for(int architecture, bool only_machine_code = false) {
    return std::ranges::any_of(split(RONDO_GPU_CODE, ' '), [&](std::string_view code) {
        const auto own = static_cast<int>(std::strtol(std::string(code).c_str(), nullptr, 10));
        const bool has_machine_code = !code.ends_with("-virtual") && architecture / 10 == own / 10;
        return architecture >= std::max(own, oldest_architecture()) &&
               (has_machine_code || (!only_machine_code && !code.ends_with("-real")));
    });
}

std::string remedy_for(int architecture) {
    constexpr int oldest_of_cuda_13 = 75;
    const bool needs_older_toolkit = CUDART_VERSION >= 13000 && architecture < oldest_of_cuda_13;
    return needs_older_toolkit
               ? "CUDA 13 has dropped that GPU, so build again with a CUDA 12 toolkit"
               : fmt::format("build again with -DCMAKE_CUDA_ARCHITECTURES={}", architecture);
}

}  // namespace

Search find_devices() {
    // The driver's default is 8 queues, and streams that share one wait for each other.
    setenv("CUDA_DEVICE_MAX_CONNECTIONS", "32", 0);
    int count = 0;  // the call leaves it unwritten when it fails
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorInsufficientDriver) {
        int driver = 0;
        cudaDriverGetVersion(&driver);
        const auto needed =
            fmt::format("install an NVIDIA driver for CUDA {}", CUDART_VERSION / 1000);
        return {{},
                driver == 0 ? "no NVIDIA driver is installed"
                            : fmt::format("the NVIDIA driver is for CUDA {}, which is too old",
                                          driver / 1000),
                needed};
    }
    if (status != cudaSuccess || count == 0) {
        return {{},
                status == cudaSuccess || status == cudaErrorNoDevice ? "no NVIDIA GPU is visible"
                                                                     : cudaGetErrorString(status),
                "check nvidia-smi and CUDA_VISIBLE_DEVICES"};
    }
    Search search;
    for (int index = 0; index < count; ++index) {
        cudaDeviceProp properties{};
        int penalty = 0;
        RONDO_CUDA(cudaGetDeviceProperties(&properties, index));
        RONDO_CUDA(
            cudaDeviceGetAttribute(&penalty, cudaDevAttrSingleToDoublePrecisionPerfRatio, index));
        // Judged from the architecture, since trying a kernel would open a context on every GPU.
        if (const int architecture = 10 * properties.major + properties.minor;
            !has_code_for(architecture)) {
            search.problem = fmt::format("this build has no code for GPU {} ({}, sm_{})", index,
                                         properties.name, architecture);
            search.remedy = remedy_for(architecture);
        } else {
            search.usable.push_back({index, properties.name, properties.multiProcessorCount,
                                     penalty, !has_code_for(architecture, true)});
        }
    }
    return search;
}

}  // namespace rondo::cuda
