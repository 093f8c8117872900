// The emulator must catch the faults that it is trusted to rule out.
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backend/backend.hpp"
#include "backend/trial.hpp"
#include "backends/every_backend.hpp"
#include "cuda/devices.hpp"
#include "cuda/launch.cuh"
#include "peers/register_kernel.cuh"
#include "rondo/ring.hpp"
#include "validation/cases.hpp"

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

/// The threads from `parting` on take another exchange, through the same line of the source.
template <bool IsInWarp>
__global__ void exchange(int parting) {
    __shared__ float edges[channels<model::Tanh>][most_block_threads];
    const Run<float, 2> run{};
    const Channel channel = static_cast<int>(threadIdx.x) < parting ? speed : mean_speed;
    const auto zero = [](int /*i*/) { return 0.0F; };
    IsInWarp ? hear(run, WarpLink{0}, channel, zero)
             : hear(run, BlockLink<float>{edges, 0}, channel, zero);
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

TEST(Emulator, FindsTheCallersGpuStillCurrentAfterARun) {
    setenv("RONDO_EMULATED_DEVICES", "3", 1);
    RONDO_CUDA(cudaSetDevice(2));
    RingOptions options;
    options.cars = 5;
    options.backend = "cuda";
    EXPECT_EQ(ring(options).status, Status::jam);
    int current = 0;
    RONDO_CUDA(cudaGetDevice(&current));
    EXPECT_EQ(current, 2);
    RONDO_CUDA(cudaSetDevice(0));
    unsetenv("RONDO_EMULATED_DEVICES");
}

TEST(Emulator, RefusesADivergentBarrier) {
    const Stream stream;
    start_kernel(diverge, 1, threads, stream);
    EXPECT_THROW(stream.wait(), Error);
}

TEST(Emulator, RefusesThreadsThatMeetAtDifferentExchanges) {
    const auto run = [](void (*kernel)(int), int parting) {
        const Stream stream;
        start_kernel(kernel, 1, threads, stream, parting);
        stream.wait();
    };
    EXPECT_NO_THROW(run(exchange<true>, warp_size));  // each warp is at one with itself
    EXPECT_NO_THROW(run(exchange<false>, threads));
    EXPECT_THROW(run(exchange<true>, 5), Error);
    EXPECT_THROW(run(exchange<false>, warp_size), Error);
}

TEST(Emulator, RefusesADownloadOfWhatWasNeverWritten) {
    const Stream stream;
    const Mirrored<int> array(4);
    stream.clear(array.device.begin(), 3);
    stream.download(array, 3);
    stream.wait();
    stream.download(array, 4);
    EXPECT_THROW(stream.wait(), Error);
}

/// Ends the process with the number of GPUs that its child can use after it has opened a back end.
[[noreturn]] void count_gpus_of_child(bool is_small) {
    BackendRequest request;
    request.is_small = is_small;
    request.work = {1, 2};
    open_backend(request);
    if (fork() == 0) {
        _exit(static_cast<int>(find_devices().usable.size()));
    }
    int status = 0;
    wait(&status);
    _exit(WEXITSTATUS(status));
}

TEST(Emulator, LeavesTheGpuToAForkedChildAfterASmallSweep) {
    GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, which has not called CUDA
    EXPECT_EXIT(count_gpus_of_child(true), testing::ExitedWithCode(1), "");
    EXPECT_EXIT(count_gpus_of_child(false), testing::ExitedWithCode(0), "");
}

TEST(Emulator, RefusesAHostPointerInAKernel) {
    const Stream stream;
    int on_host[threads];
    EXPECT_THROW(start_kernel(pass_back, 1, threads, stream, on_host, true), Error);
}

TEST(Emulator, SeesEachTableGoToADeviceOnce) {
    const Device device = find_devices().usable.front();
    const std::array engines{make_engine(device, Precision::float64, {{4, 64}, 2}),
                             make_engine(device, Precision::float64, {{4, 64}, 2})};
    const std::array tables{tabulated_ov({{1, 0}, {3, 2}}), tabulated_ov({{1, 0}, {2, 2}})};
    const std::size_t before = emulator::allocations_made();
    for (std::size_t turn = 0; turn < 12; ++turn) {
        Engine& engine = *engines.at(turn % 2);
        engine.drop(engine.admit({tables.at(turn / 2 % 2), 1, 4, 2, {}}, Cars(4, {2, 1}),
                                 {0.1, 2, 1}, nullptr));
    }
    EXPECT_EQ(emulator::allocations_made() - before, 2 * tables.size());  // pinned, and on it
}

TEST(Emulator, SeesOnlyNewsComeDown) {
    const auto engine = make_engine(find_devices().usable.front(), Precision::float64, {{4, 400}});
    const std::size_t before = emulator::bytes_downloaded();
    RunSettings run;
    run.short_ring = false;
    const RingResult result = run_ring(*engine, {default_ov(0), 1, 60, 2, {}}, run);
    EXPECT_NEAR(result.T, 1.79865767, 2e-5);  // data/asymptotic.csv
    const double least_rounds = result.t_end / 0.4 / model::steps_per_round;
    constexpr double full_log = 3512;  // with room for every crossing of a round
    EXPECT_LT(emulator::bytes_downloaded() - before, least_rounds * full_log / 10);
}

/// The worst headway's error after 20 steps, of 29 rings whose a differs.
template <int RingCars, int Length, bool ByExp>
double error_of_peer() {
    constexpr int rings = 29, rings_in_block = 2 * (warp_size / (RingCars / Length));
    const Stream stream;
    const Mirrored<double> first(RingCars), a(rings), last(rings * RingCars);
    Cars start;
    for (int n = 0; n < RingCars; ++n) {
        first.host[n] = 2 + std::sin(n * n);
        start.push_back({first.host[n], std::tanh(first.host[n] - 2) + std::tanh(2)});
    }
    std::generate_n(a.host.data(), rings, [next = 0.5]() mutable { return next += 0.03; });
    stream.upload(first, RingCars);
    stream.upload(a, rings);
    start_kernel(peer::step_in_registers<double, RingCars, Length, ByExp>,
                 ceil_div(rings, rings_in_block), threads, stream, first.device.address(),
                 last.device.address(), a.device.address(), rings, 20);
    stream.download(last, rings * RingCars);
    stream.wait();
    double worst = 0;
    for (int ring = 0; ring < rings; ++ring) {
        const Cars expected =
            test::plain_motion({default_ov(0), a.host[ring], RingCars, 2, {}}, start, 2, 0.1);
        for (int n = 0; n < RingCars; ++n) {
            worst = std::max(worst, std::abs(last.host[ring * RingCars + n] - expected[n].h));
        }
    }
    return worst;
}

TEST(Emulator, RunsThePeersKernelAsAPlainLoopDoes) {
    EXPECT_LT((error_of_peer<100, 4, true>()), 1e-12);
    EXPECT_LT((error_of_peer<100, 10, false>()), 1e-12);
    EXPECT_LT((error_of_peer<20, 20, true>()), 1e-12);
}

TEST(Emulator, GivesTheBitsOfACpuWithFusedMultiplyAdd) {
    const cpu::InstructionSet& best = cpu::instruction_sets().front();
    if (!std::string_view(best.name).starts_with("avx")) {
        GTEST_SKIP() << "this processor has none";
    }
    const auto gpu = make_engine(find_devices().usable.front(), Precision::float64, {{4, 400}});
    const auto cpu = cpu::make_engine(best, Precision::float64);
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
        validation::Case trial = validation::random_case(seed, 12);
        trial.run.precision = Precision::float64;
        trial.run.t_max = 1000 / trial.ring.a;
        if (give_same_bits(*gpu, *cpu, Precision::float64, trial.ring.ov)) {
            EXPECT_TRUE(test::same_bits(run_ring(*gpu, trial.ring, trial.run),
                                        run_ring(*cpu, trial.ring, trial.run)))
                << describe(trial);
        } else {
            EXPECT_EQ(trial.ring.ov->info().name, "step");
        }
    }
    const auto plain = cpu::make_engine(cpu::instruction_sets().back(), Precision::float64);
    EXPECT_FALSE(give_same_bits(*gpu, *plain, Precision::float64, default_ov(0)));
}

}  // namespace
}  // namespace rondo::cuda
