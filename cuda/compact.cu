// The only file that includes Thrust, which is slow to compile.
#include <thrust/copy.h>
#include <thrust/device_ptr.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

#include "cuda/compact.hpp"

namespace rondo::cuda {
namespace {

struct IsKept {
    const Extent* extents;
    unsigned ring_count;

    __host__ __device__ bool operator()(unsigned car) const {
        unsigned low = 0;
        for (unsigned high = ring_count - 1; low < high;) {
            const unsigned middle = (low + high) / 2;
            if (extents[middle].end > car) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return extents[low].keep;
    }
};

/// Lends Thrust the workspace, and allocates anew only what it asks for beyond that.
struct Lender {
    using value_type = char;  // NOLINT(readability-identifier-naming): Thrust's name

    Workspace& workspace;
    bool lent = false;

    char* allocate(std::ptrdiff_t bytes) {
        const auto size = static_cast<std::size_t>(bytes);
        if (lent) {
            void* extra = nullptr;
            RONDO_CUDA(cudaMalloc(&extra, size));
            return static_cast<char*>(extra);
        }
        if (size > workspace.size) {
            workspace = {DeviceArray<char>(2 * size), 2 * size};
        }
        lent = true;
        return workspace.memory.begin().address;
    }

    void deallocate(char* memory, std::size_t /*bytes*/) {
        if (memory == workspace.memory.begin().address) {
            lent = false;
        } else {
            cudaFree(memory);
        }
    }
};

}  // namespace

template <class Real>
std::size_t compact_cars(DevicePointer<model::Car<Real>> from, std::size_t car_count,
                         DevicePointer<Extent> extents, std::size_t ring_count,
                         DevicePointer<model::Car<Real>> to, Workspace& workspace,
                         const Stream& stream) {
    Lender lender{workspace};
    const auto first = thrust::device_pointer_cast(from.address);
    const auto out = thrust::device_pointer_cast(to.address);
    const auto end = thrust::copy_if(thrust::cuda::par(lender).on(stream.handle()), first,
                                     first + static_cast<std::ptrdiff_t>(car_count),
                                     thrust::counting_iterator<unsigned>(0), out,
                                     IsKept{extents.address, static_cast<unsigned>(ring_count)});
    stream.wait();
    return static_cast<std::size_t>(end - out);
}

template std::size_t compact_cars(DevicePointer<model::Car<double>>, std::size_t,
                                  DevicePointer<Extent>, std::size_t,
                                  DevicePointer<model::Car<double>>, Workspace&, const Stream&);
template std::size_t compact_cars(DevicePointer<model::Car<float>>, std::size_t,
                                  DevicePointer<Extent>, std::size_t,
                                  DevicePointer<model::Car<float>>, Workspace&, const Stream&);

}  // namespace rondo::cuda
