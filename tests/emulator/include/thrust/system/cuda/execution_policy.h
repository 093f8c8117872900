// Stands in for Thrust's CUDA policy: the real algorithm runs on the host, in stream order.
#pragma once

#include <cuda_runtime.h>
#include <thrust/system/cpp/execution_policy.h>

THRUST_NAMESPACE_BEGIN
namespace cuda {

struct EmulatedPolicy {
    [[nodiscard]] auto on(cudaStream_t stream) const {
        cudaStreamSynchronize(stream);
        return thrust::cpp::par;
    }
};

inline constexpr EmulatedPolicy par_nosync;

}  // namespace cuda
THRUST_NAMESPACE_END
