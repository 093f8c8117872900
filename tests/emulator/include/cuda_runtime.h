// Stands in for the CUDA runtime, so that the sources in cuda/ compile as plain C++ and run on the
// CPU. It has only what they use. It shows logic, not GPU rounding or speed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>

#include "rondo/model/number.hpp"

// NOLINTBEGIN: these are CUDA's names
#ifndef __host__
#define __host__
#define __device__
#endif
#define __global__
#define __launch_bounds__(...)
#undef __forceinline__
#define __forceinline__ inline RONDO_INLINED
// One host thread runs one block at a time.
#define __shared__ static thread_local
#define __CUDA_ARCH_LIST__ 750
#define RONDO_GPU_CODE "75-virtual"
#define CUDART_VERSION 13000
#define RONDO_NAME_EXCHANGE(name) ::emulator::name_exchange(name)

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorInvalidValue = 1,
    cudaErrorMemoryAllocation = 2,
    cudaErrorInitializationError = 3,
    cudaErrorInvalidConfiguration = 9,
    cudaErrorInsufficientDriver = 35,
    cudaErrorDevicesUnavailable = 46,
    cudaErrorNoDevice = 100,
    cudaErrorInvalidDevice = 101,
    cudaErrorUnsupportedPtxVersion = 222,
    cudaErrorInvalidResourceHandle = 400,
    cudaErrorIllegalAddress = 700,
    cudaErrorLaunchFailure = 719,
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };
enum cudaDeviceAttr { cudaDevAttrSingleToDoublePrecisionPerfRatio = 87 };
inline constexpr unsigned cudaStreamNonBlocking = 1;
inline constexpr unsigned cudaEventBlockingSync = 1, cudaEventDisableTiming = 2;

using cudaStream_t = struct EmulatedStream*;
using cudaEvent_t = struct EmulatedEvent*;

struct dim3 {
    unsigned x;
    constexpr dim3(unsigned x = 1) : x(x) {}
};

struct cudaDeviceProp {
    char name[256];
    int major, minor, multiProcessorCount;
};

struct cudaLaunchConfig_t {
    dim3 gridDim, blockDim;
    cudaStream_t stream;
};

inline thread_local dim3 threadIdx, blockIdx, blockDim;

cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaDriverGetVersion(int* version);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device);
cudaError_t cudaGetDevice(int* device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetLastError();
const char* cudaGetErrorString(cudaError_t error);
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total);
cudaError_t cudaMalloc(void** memory, std::size_t bytes);
cudaError_t cudaMallocHost(void** memory, std::size_t bytes);
cudaError_t cudaFree(void* memory);
cudaError_t cudaFreeHost(void* memory);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream);

namespace emulator {

/// `site` tells one call in the source from another, so that divergent ones are caught.
std::uint64_t shuffle(unsigned mask, std::uint64_t value, int source_lane, int site);
void barrier(int site);
/// Exchanges that share a line of the source tell themselves apart by this, before they meet.
void name_exchange(int name);
bool is_on_current_device(const void* address);
/// Of pinned or device memory, since the program began.
std::size_t allocations_made();
std::size_t bytes_downloaded();
cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel,
                   std::function<void()> thread);

template <class T>
bool may_be_passed(T /*value*/) {
    return true;
}

template <class T>
bool may_be_passed(T* address) {
    return is_on_current_device(address);
}

}  // namespace emulator

template <class T>
T __shfl_sync(unsigned mask, T value, int source_lane, int site = __builtin_LINE()) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    bits = emulator::shuffle(mask, bits, source_lane, site);
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

// A stream's threads never run at the same time.
inline unsigned atomicAdd(unsigned* sum, unsigned term) { return (*sum += term) - term; }

template <class T>
void atomicMin(T* address, T value) {
    T held;
    std::memcpy(&held, address, sizeof held);  // it may be the bits of another type
    std::memcpy(address, value < held ? &value : &held, sizeof held);
}

template <class T>
void atomicMax(T* address, T value) {
    T held;
    std::memcpy(&held, address, sizeof held);
    std::memcpy(address, value > held ? &value : &held, sizeof held);
}

inline void __syncthreads(int site = __builtin_LINE()) { emulator::barrier(site); }

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments... arguments) {
    if (!(emulator::may_be_passed(arguments) && ...)) {
        return cudaErrorIllegalAddress;
    }
    return emulator::launch(*config, reinterpret_cast<const void*>(kernel),
                            [=] { kernel(arguments...); });
}
// NOLINTEND
