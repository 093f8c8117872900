// Emulated devices, memory and streams. A stream does nothing until it is waited for, and new
// memory is filled with NaN, so a missing wait or upload shows. A download of memory that was never
// written fails, and so does CUDA in the child of a process that had called it. The environment
// sets the scene:
//
//   RONDO_EMULATED_DEVICES   how many GPUs (1)
//   RONDO_EMULATED_SIZE      multiprocessors in each (1)
//   RONDO_EMULATED_MEMORY    bytes free on each (1e9)
//   RONDO_EMULATED_LARGEST   a larger allocation fails, as in fragmented memory (1e9)
//   RONDO_EMULATED_BUSY      a GPU that another process holds in exclusive mode (none)
//   RONDO_EMULATED_OLD       a GPU that is a V100, for which there is no code (none)
//   RONDO_EMULATED_STALE     a GPU whose driver is too old for the build's PTX (none)
//   RONDO_EMULATED_SEED      of the order in which threads run (1)
//   RONDO_EMULATED_LAUNCHES  a file that gets each kernel's address in the program, once it runs
#include <cuda_runtime.h>
#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <fstream>
#include <map>
#include <mutex>
#include <set>
#include <utility>
#include <vector>

#include "threads.hpp"

struct EmulatedStream {
    int device;
    std::deque<std::function<bool()>> queue;
    std::size_t begun = 0;  ///< of all that was ever queued
    bool failed = false;
    unsigned launches = 0;

    [[nodiscard]] std::size_t queued() const { return begun + queue.size(); }

    /// False if anything has failed.
    bool run_until(std::size_t end) {
        while (begun < end) {
            const std::function<bool()> work = std::move(queue.front());
            queue.pop_front();
            ++begun;
            failed = failed || !work();
        }
        return !failed;
    }
};

struct EmulatedEvent {
    int device;
    cudaStream_t stream = nullptr;
    std::size_t place = 0;
};

namespace {

constexpr int pinned = -1;
/// NaN as a float and, twice over, as a double; and no number that is ever written.
constexpr std::uint32_t unwritten = 0xFFFDA5C3;

struct Allocation {
    std::size_t bytes;
    int device;
};

std::mutex allocations_mutex;
std::map<const char*, Allocation> allocations;
std::size_t allocation_count = 0;
std::atomic<std::size_t> download_bytes{0};
thread_local int current_device = 0;

std::size_t setting(const char* name, double fallback) {
    const char* text = std::getenv(name);
    return static_cast<std::size_t>(text == nullptr ? fallback : std::strtod(text, nullptr));
}

bool is_chosen(const char* name, int device) {
    return setting(name, 1e9) == static_cast<std::size_t>(device);
}

int device_count() { return static_cast<int>(setting("RONDO_EMULATED_DEVICES", 1)); }

std::size_t free_bytes() {
    const std::scoped_lock lock(allocations_mutex);
    std::size_t left = setting("RONDO_EMULATED_MEMORY", 1e9);
    for (const auto& [start, allocation] : allocations) {
        left -= allocation.device == current_device ? std::min(allocation.bytes, left) : 0;
    }
    return left;
}

bool lies_in(const void* address, std::size_t bytes, int device) {
    const std::scoped_lock lock(allocations_mutex);
    const auto* start = static_cast<const char*>(address);
    auto found = allocations.upper_bound(start);
    if (found == allocations.begin()) {
        return false;
    }
    --found;
    return found->second.device == device && start + bytes <= found->first + found->second.bytes;
}

cudaError_t allocate(void** memory, std::size_t bytes, int device) {
    const std::size_t words = (bytes + sizeof unwritten - 1) / sizeof unwritten;
    *memory = std::malloc(words * sizeof unwritten);
    std::fill_n(static_cast<std::uint32_t*>(*memory), words, unwritten);
    const std::scoped_lock lock(allocations_mutex);
    allocations[static_cast<const char*>(*memory)] = {bytes, device};
    ++allocation_count;
    return cudaSuccess;
}

bool is_all_written(const void* memory, std::size_t bytes) {
    for (std::size_t at = 0; at + sizeof unwritten <= bytes; at += sizeof unwritten) {
        if (std::memcmp(static_cast<const char*>(memory) + at, &unwritten, sizeof unwritten) == 0) {
            return false;
        }
    }
    return true;
}

cudaError_t release(void* memory) {
    const std::scoped_lock lock(allocations_mutex);
    allocations.erase(static_cast<const char*>(memory));
    std::free(memory);
    return cudaSuccess;
}

void note_launch(const void* kernel) {
    static const char* const path = std::getenv("RONDO_EMULATED_LAUNCHES");
    if (path == nullptr) {
        return;
    }
    static std::mutex mutex;
    static std::set<const void*> launched;
    const std::scoped_lock lock(mutex);
    if (Dl_info program{}; launched.insert(kernel).second && dladdr(kernel, &program) != 0) {
        std::ofstream(path, std::ios::app)
            << static_cast<const char*>(kernel) - static_cast<const char*>(program.dli_fbase)
            << '\n';
    }
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): these are CUDA's names
cudaError_t cudaGetDeviceCount(int* count) {
    static const pid_t first_caller = getpid();
    if (getpid() != first_caller) {
        return cudaErrorInitializationError;
    }
    if (device_count() == 0) {
        return cudaErrorNoDevice;
    }
    *count = device_count();
    return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* version) {
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
    *properties = {"emulated GPU", 7, is_chosen("RONDO_EMULATED_OLD", device) ? 0 : 5,
                   static_cast<int>(setting("RONDO_EMULATED_SIZE", 1))};
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int /*device*/) {
    *value = 32;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    if (device < 0 || device >= device_count()) {
        return cudaErrorInvalidDevice;
    }
    if (is_chosen("RONDO_EMULATED_BUSY", device)) {
        return cudaErrorDevicesUnavailable;
    }
    current_device = device;
    return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
    *device = current_device;
    return cudaSuccess;
}

cudaError_t cudaGetLastError() { return cudaSuccess; }

const char* cudaGetErrorString(cudaError_t error) {
    switch (error) {
        case cudaErrorMemoryAllocation:
            return "out of memory";
        case cudaErrorDevicesUnavailable:
            return "CUDA-capable device(s) is/are busy or unavailable";
        case cudaErrorIllegalAddress:
            return "an address that is not on the current device";
        case cudaErrorLaunchFailure:
            return "a divergent shuffle or barrier, or a download of unwritten memory";
        case cudaErrorInitializationError:
            return "initialization error";
        case cudaErrorUnsupportedPtxVersion:
            return "the provided PTX was compiled with an unsupported toolchain";
        default:
            return "an invalid argument";
    }
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
    *free = free_bytes();
    *total = setting("RONDO_EMULATED_MEMORY", 1e9);
    return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
    const bool fits = bytes <= free_bytes() && bytes <= setting("RONDO_EMULATED_LARGEST", 1e9);
    return fits ? allocate(memory, bytes, current_device) : cudaErrorMemoryAllocation;
}

cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
    return allocate(memory, bytes, pinned);
}
cudaError_t cudaFree(void* memory) { return release(memory); }
cudaError_t cudaFreeHost(void* memory) { return release(memory); }

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
    *stream = new EmulatedStream{current_device, {}};
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    delete stream;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    return stream->run_until(stream->queued()) ? cudaSuccess : cudaErrorLaunchFailure;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
    stream->queue.emplace_back([other = event->stream, place = event->place] {
        return other == nullptr || other->run_until(place);
    });
    return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
    *event = new EmulatedEvent{current_device};
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    delete event;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    event->stream = stream;
    event->place = stream->queued();
    return event->device == stream->device ? cudaSuccess : cudaErrorInvalidResourceHandle;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    return event->stream == nullptr ? cudaSuccess : cudaStreamSynchronize(event->stream);
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    const bool up = kind == cudaMemcpyHostToDevice;
    if (!lies_in(to, bytes, up ? stream->device : pinned) ||
        !lies_in(from, bytes, up ? pinned : stream->device)) {
        return cudaErrorInvalidValue;
    }
    stream->queue.emplace_back(
        [=] { return is_all_written(std::memcpy(to, from, bytes), up ? 0 : bytes); });
    download_bytes += up ? 0 : bytes;
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream) {
    if (!lies_in(to, bytes, stream->device)) {
        return cudaErrorInvalidValue;
    }
    stream->queue.emplace_back([=] { return std::memset(to, value, bytes) != nullptr; });
    return cudaSuccess;
}
// NOLINTEND(readability-identifier-naming)

std::size_t emulator::allocations_made() {
    const std::scoped_lock lock(allocations_mutex);
    return allocation_count;
}

std::size_t emulator::bytes_downloaded() { return download_bytes; }

bool emulator::is_on_current_device(const void* address) {
    return lies_in(address, 1, current_device);
}

cudaError_t emulator::launch(const cudaLaunchConfig_t& config, const void* kernel,
                             std::function<void()> thread) {
    const unsigned blocks = config.gridDim.x;
    const unsigned threads = config.blockDim.x;
    if (blocks == 0 || threads == 0 || threads > 1024 || threads % 32 != 0) {
        return cudaErrorInvalidConfiguration;
    }
    if (config.stream->device != current_device) {
        return cudaErrorInvalidResourceHandle;
    }
    if (is_chosen("RONDO_EMULATED_STALE", current_device)) {
        return cudaErrorUnsupportedPtxVersion;
    }
    note_launch(kernel);
    const auto seed = static_cast<unsigned>(setting("RONDO_EMULATED_SEED", 1)) * 65'537 +
                      config.stream->launches++;
    config.stream->queue.emplace_back(
        [=, thread = std::move(thread)] { return run_grid(blocks, threads, thread, seed); });
    return cudaSuccess;
}
