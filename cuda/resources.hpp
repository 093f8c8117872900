// Owners of CUDA resources. Host and device memory have different types, and only a Stream copies
// between them, so neither can be mistaken for the other.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <string>

#include "cuda/failure.hpp"

#define RONDO_CUDA(call) ::rondo::cuda::check((call), #call, __FILE_NAME__, __LINE__)
#ifndef __FILE_NAME__
#define __FILE_NAME__ __FILE__
#endif

namespace rondo::cuda {

class OutOfMemory : public Failure {
public:
    using Failure::Failure;
};

inline void check(cudaError_t status, const char* call, const char* file, int line) {
    if (status == cudaSuccess) {
        return;
    }
    cudaGetLastError();  // or Thrust would later report it as its own
    const std::string cause = cudaGetErrorString(status);
    const std::string place = std::string(call) + " (" + file + ":" + std::to_string(line) + ")";
    if (status == cudaErrorMemoryAllocation) {
        throw OutOfMemory(cause, place, "free some GPU memory");
    }
    throw Failure(cause, place,
                  status == cudaErrorUnsupportedPtxVersion
                      ? "the driver is older than the toolkit that built rondo, so "
                        "build again on this machine, for its own GPU"
                      : "see nvidia-smi and `rondo check`");
}

/// An address on the device, which host code cannot dereference by accident.
template <class T>
struct DevicePointer {
    T* address = nullptr;

    DevicePointer operator+(std::size_t count) const { return {address + count}; }
};

template <class T>
class DeviceArray {
public:
    DeviceArray() = default;
    explicit DeviceArray(std::size_t size) {
        void* memory = nullptr;
        // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer
        RONDO_CUDA(cudaMalloc(&memory, size * sizeof(T)));
        memory_.reset(static_cast<T*>(memory));
    }

    [[nodiscard]] DevicePointer<T> begin() const { return {memory_.get()}; }
    [[nodiscard]] T* address() const { return memory_.get(); }

private:
    std::unique_ptr<T, cudaError_t (*)(void*)> memory_{nullptr, cudaFree};
};

/// Page-locked, so that copies to and from it overlap with other streams' kernels.
template <class T>
class PinnedArray {
public:
    PinnedArray() = default;
    explicit PinnedArray(std::size_t size) {
        void* memory = nullptr;
        RONDO_CUDA(cudaMallocHost(&memory, size * sizeof(T)));
        memory_.reset(static_cast<T*>(memory));
    }

    [[nodiscard]] T* data() const { return memory_.get(); }
    T& operator[](std::size_t i) const { return memory_.get()[i]; }

private:
    std::unique_ptr<T, cudaError_t (*)(void*)> memory_{nullptr, cudaFreeHost};
};

/// A device array with its staging area on the host.
template <class T>
struct Mirrored {
    PinnedArray<T> host;
    DeviceArray<T> device;

    Mirrored() = default;
    explicit Mirrored(std::size_t size) : host(size), device(size) {}
};

class Stream {
public:
    Stream() {
        cudaEvent_t event = nullptr;
        RONDO_CUDA(
            cudaEventCreateWithFlags(&event, cudaEventBlockingSync | cudaEventDisableTiming));
        done_.reset(event);
        RONDO_CUDA(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking));
    }
    ~Stream() {
        cudaStreamSynchronize(stream_);
        cudaStreamDestroy(stream_);
    }

    [[nodiscard]] cudaStream_t handle() const { return stream_; }
    /// Sleeps, where cudaStreamSynchronize would spin on a core that other threads can use.
    void wait() const {
        RONDO_CUDA(cudaEventRecord(done_.get(), stream_));
        RONDO_CUDA(cudaEventSynchronize(done_.get()));
    }

    /// What is queued from now on waits for what the other has queued so far.
    void follow(const Stream& other) const {
        RONDO_CUDA(cudaEventRecord(other.done_.get(), other.stream_));
        RONDO_CUDA(cudaStreamWaitEvent(stream_, other.done_.get(), 0));
    }

    template <class T>
    void upload(DevicePointer<T> to, const PinnedArray<T>& from, std::size_t count) const {
        RONDO_CUDA(cudaMemcpyAsync(to.address, from.data(), count * sizeof(T),
                                   cudaMemcpyHostToDevice, stream_));
    }

    template <class T>
    void upload(const Mirrored<T>& array, std::size_t count) const {
        upload(array.device.begin(), array.host, count);
    }

    template <class T>
    void upload_one(const Mirrored<T>& array, std::size_t place) const {
        RONDO_CUDA(cudaMemcpyAsync(array.device.address() + place, &array.host[place], sizeof(T),
                                   cudaMemcpyHostToDevice, stream_));
    }

    template <class T>
    void clear(DevicePointer<T> first, std::size_t count = 1) const {
        RONDO_CUDA(cudaMemsetAsync(first.address, 0, count * sizeof(T), stream_));
    }

    template <class T>
    void download(const Mirrored<T>& array, std::size_t count) const {
        download(array.host, array.device.begin(), count);
    }

    template <class T>
    void download(const PinnedArray<T>& to, DevicePointer<T> from, std::size_t count) const {
        RONDO_CUDA(cudaMemcpyAsync(to.data(), from.address, count * sizeof(T),
                                   cudaMemcpyDeviceToHost, stream_));
    }

private:
    std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, cudaError_t (*)(cudaEvent_t)> done_{
        nullptr, cudaEventDestroy};
    cudaStream_t stream_ = nullptr;
};

}  // namespace rondo::cuda
