// Stands in for Thrust's CUDA policy: the real algorithm runs on the host, in stream order.
#pragma once

#include <cuda_runtime.h>
#include <thrust/system/cpp/execution_policy.h>

THRUST_NAMESPACE_BEGIN
namespace cuda {

template <class Allocator>
struct EmulatedPolicy {
    Allocator& allocator;

    [[nodiscard]] auto on(cudaStream_t stream) const {
        // The host algorithm needs no working memory; borrow some as the CUDA one does.
        constexpr std::ptrdiff_t bytes = 1024;
        allocator.deallocate(allocator.allocate(bytes), bytes);
        cudaStreamSynchronize(stream);
        return thrust::cpp::par;
    }
};

template <class Allocator>
EmulatedPolicy<Allocator> par(Allocator& allocator) {
    return {allocator};
}

}  // namespace cuda
THRUST_NAMESPACE_END
