#include "cuda/devices.hpp"

#include <fmt/format.h>

#include "cuda/launch.hpp"
#include "cuda/resources.hpp"

namespace rondo::cuda {

Search find_devices() {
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
            architecture < oldest_architecture()) {
            search.problem =
                fmt::format("this build has no code for {} (sm_{})", properties.name, architecture);
            search.remedy = fmt::format("build with -DCMAKE_CUDA_ARCHITECTURES={}", architecture);
        } else {
            search.usable.push_back(
                {index, properties.name, properties.multiProcessorCount, penalty});
        }
    }
    return search;
}

}  // namespace rondo::cuda
