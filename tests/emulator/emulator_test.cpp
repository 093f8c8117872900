// The emulator must catch the faults that it is trusted to rule out.
#include <gtest/gtest.h>

#include "cuda/devices.hpp"
#include "cuda/launch.cuh"

namespace rondo::cuda {
namespace {

constexpr int threads = 64;

__global__ void pass_back(int* out, bool with_barrier) {
    __shared__ int values[threads];
    values[threadIdx.x] = -1;
    __syncthreads();
    values[threadIdx.x] = static_cast<int>(threadIdx.x);
    if (with_barrier) {
        __syncthreads();
    }
    out[threadIdx.x] = values[(threadIdx.x + 32) % threads];
}

__global__ void diverge() {
    if (threadIdx.x < 32) {
        __syncthreads();
    }
}

int unwritten_reads(bool with_barrier) {
    const Stream stream;
    const Mirrored<int> out(threads);
    start_kernel(pass_back, 1, threads, stream, out.device.begin().address, with_barrier);
    stream.download(out.host, out.device.begin(), threads);
    stream.wait();
    return static_cast<int>(std::count(out.host.data(), out.host.data() + threads, -1));
}

TEST(Emulator, ExposesAMissingBarrier) {
    EXPECT_EQ(unwritten_reads(true), 0);
    EXPECT_EQ(unwritten_reads(false), 32);
}

TEST(Emulator, RefusesADivergentBarrier) {
    const Stream stream;
    start_kernel(diverge, 1, threads, stream);
    EXPECT_THROW(stream.wait(), Error);
}

TEST(Emulator, RefusesAHostPointerInAKernel) {
    const Stream stream;
    int on_host[threads];
    EXPECT_THROW(start_kernel(pass_back, 1, threads, stream, on_host, true), Error);
}

TEST(Emulator, SeesEachTableGoToADeviceOnce) {
    const Device device = find_devices().usable.front();
    const std::array engines{make_engine(device, Precision::float64, {4, 64}, 2),
                             make_engine(device, Precision::float64, {4, 64}, 2)};
    const std::array tables{tabulated_ov({{1, 0}, {3, 2}}), tabulated_ov({{1, 0}, {2, 2}})};
    const std::size_t before = emulator::allocations_made();
    for (std::size_t turn = 0; turn < 12; ++turn) {
        Engine& engine = *engines.at(turn % 2);
        engine.admit({tables.at(turn / 2 % 2), 1, 4, 2, {}}, Cars(4, {2, 1}));
        engine.retain(std::vector<std::uint8_t>{0});
    }
    EXPECT_EQ(emulator::allocations_made() - before, 2 * tables.size());  // pinned, and on it
}

}  // namespace
}  // namespace rondo::cuda
