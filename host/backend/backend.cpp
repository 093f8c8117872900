#include "backend/backend.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

#include "cpu/engine.hpp"
#include "cuda/devices.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

constexpr int most_threads = 4096;

int default_threads(int neighbours) {
    const auto all = static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
    cpu_set_t allowed;
    const int own = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : all;
    return std::clamp(all / neighbours, 1, own);
}

Backend open_cpu(const BackendRequest& request) {
    const cpu::InstructionSet& instructions = cpu::chosen_instruction_set();
    const auto threads = std::min<std::uint64_t>(
        request.threads > 0 ? request.threads : default_threads(request.neighbours),
        request.work.rings);
    Backend backend{"cpu", fmt::format("{} ({})", cpu::processor_name(), instructions.name), {}};
    for (std::uint64_t i = 0; i < threads; ++i) {
        backend.engines.push_back(cpu::make_engine(instructions, request.precision));
    }
    return backend;
}

std::vector<cuda::Device> chosen_devices(const BackendRequest& request,
                                         const std::vector<cuda::Device>& usable) {
    std::vector<cuda::Device> devices = request.devices.empty() ? usable : decltype(devices){};
    for (const int index : request.devices) {
        const auto found = std::ranges::find(usable, index, &cuda::Device::index);
        if (found == usable.end()) {
            std::vector<int> indices(usable.size());
            std::ranges::transform(usable, indices.begin(), &cuda::Device::index);
            refuse("--devices: there is no usable GPU {}; choose from {}", index,
                   fmt::join(indices, ","));
        }
        if (std::ranges::count(request.devices, index) > 1) {
            refuse("--devices: GPU {} is named twice; name each once", index);
        }
        devices.push_back(*found);
    }
    if (request.neighbours == 1) {
        return devices;
    }
    return {devices[static_cast<std::size_t>(request.place) % devices.size()]};
}

Backend open_cuda(const BackendRequest& request, const std::vector<cuda::Device>& usable) {
    const std::vector<cuda::Device> devices = chosen_devices(request, usable);
    // While the host judges one engine's rings, the GPU runs another's.
    const int threads = request.threads > 0 ? request.threads : default_threads(request.neighbours);
    const int per_gpu = std::clamp(threads / static_cast<int>(devices.size()), 2, 8);
    const auto count = std::min<std::uint64_t>(devices.size() * per_gpu, request.work.rings);
    const std::uint64_t rings = request.work.rings / count + 1;
    Backend backend{"cuda", {}, {}};
    for (std::uint64_t i = 0; i < count; ++i) {
        const cuda::Device& device = devices[i % devices.size()];
        backend.engines.push_back(
            cuda::make_engine(device, request.precision, {rings, request.work.cars}, per_gpu));
        if (i < devices.size()) {
            ++backend.gpus;
            backend.device +=
                fmt::format("{}{} (GPU {})", i == 0 ? "" : ", ", device.name, device.index);
        }
    }
    const cuda::Device& first = devices.front();
    if (request.precision == Precision::float64 && first.float64_penalty > 4) {
        log::info(
            fmt::format("{} does float64 arithmetic {} times slower than float32; if a "
                        "tolerance of 1e-4 is enough, set precision = \"float32\" under [run]",
                        first.name, first.float64_penalty));
    }
    return backend;
}

}  // namespace

Backend open_backend(const BackendRequest& request) {
    if (const std::vector<std::string> names{"auto", "cuda", "cpu"};
        std::ranges::count(names, request.name) == 0) {
        refuse("--backend: {} is unknown; {}", excerpt(request.name), suggest(request.name, names));
    }
    if (request.threads < 0 || request.threads > most_threads) {
        refuse("--threads: {} is not allowed; use 1 to {}", request.threads, most_threads);
    }
    if (request.name == "cpu") {
        if (!request.devices.empty()) {
            refuse("--devices names GPUs, which --backend cpu does not use; drop one of the two");
        }
        return open_cpu(request);
    }
    const cuda::Search gpus = cuda::find_devices();
    if (!gpus.usable.empty()) {
        return open_cuda(request, gpus.usable);
    }
    if (request.name == "cuda" || !request.devices.empty()) {
        fail("cannot use a GPU: {}; {}, or use --backend cpu", gpus.problem, gpus.remedy);
    }
    log::info(fmt::format("Using the CPU, because {}.", gpus.problem));
    return open_cpu(request);
}

}  // namespace rondo
