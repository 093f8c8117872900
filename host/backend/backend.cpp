#include "backend/backend.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

#include "backend/agreement.hpp"
#include "cpu/engine.hpp"
#include "cuda/devices.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

constexpr int most_threads = 4096;

/// While the host judges one engine's rings, the GPU runs another's. More streams than the most
/// would queue behind each other.
constexpr int least_per_gpu = 2, most_per_gpu = 16;
/// Above this a GPU's float64 is as fast as some tens of cores, and two keep it fed.
constexpr int weak_float64 = 4;
/// A core takes about a microsecond for each car of a round. By instruction count a GPU takes at
/// least this many for a round, however few its cars.
constexpr std::uint64_t strong_round = 256, weak_round = 1024;
/// A core that was dealt a longer ring could still be at it when the GPU is done.
constexpr std::uint64_t most_cars_beside_gpu = 1024;

int default_threads(int neighbours) {
    const auto all = static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
    cpu_set_t allowed;
    const int own = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : all;
    return std::clamp(all / neighbours, 1, own);
}

int threads_for(const BackendRequest& request) {
    return request.threads > 0 ? request.threads : default_threads(request.neighbours);
}

std::string cpu_name() {
    return fmt::format("{} ({})", cpu::processor_name(), cpu::chosen_instruction_set().name);
}

std::unique_ptr<Engine> cpu_engine(const BackendRequest& request) {
    return cpu::make_engine(cpu::chosen_instruction_set(), request.precision);
}

/// One for each thread that has nothing to drive yet.
void add_cpu_workers(const BackendRequest& request, Backend& backend) {
    const auto count = std::min<std::uint64_t>(threads_for(request), request.work.rings);
    while (backend.workers.size() < count) {
        backend.workers.push_back({cpu_engine(request)});
    }
}

Backend open_cpu(const BackendRequest& request) {
    Backend backend{"cpu", cpu_name(), {}};
    add_cpu_workers(request, backend);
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

bool cpu_may_help(const BackendRequest& request, const std::vector<cuda::Device>& devices) {
    const auto agrees = [&](const cuda::Device& device) {
        const auto gpu = cuda::make_engine(device, request.precision, {1, 2}, 1);
        return std::ranges::all_of(request.functions, [&](const Ov& ov) {
            return std::ranges::all_of(request.drivers, [&](const Driver& driver) {
                return give_same_bits(*gpu, *cpu_engine(request), request.precision, ov, driver);
            });
        });
    };
    return request.name == "auto" && !request.functions.empty() &&
           std::ranges::all_of(devices, agrees);
}

Backend open_cuda(const BackendRequest& request, const std::vector<cuda::Device>& usable) {
    const std::vector<cuda::Device> devices = chosen_devices(request, usable);
    const cuda::Device& first = devices.front();
    const auto gpus = static_cast<int>(devices.size());
    const bool is_weak = first.float64_penalty > weak_float64;
    const bool has_help = cpu_may_help(request, devices);
    const bool cpu_takes_rings = has_help && request.most_cars <= most_cars_beside_gpu;
    const int per_gpu = std::clamp(threads_for(request) / gpus, least_per_gpu,
                                   cpu_takes_rings && is_weak ? least_per_gpu : most_per_gpu);
    const auto count = std::min<std::uint64_t>(devices.size() * per_gpu, request.work.rings);
    const std::uint64_t rings = request.work.rings / count + 1;
    Backend backend{"cuda", {}, {}};
    for (std::uint64_t i = 0; i < count; ++i) {
        const cuda::Device& device = devices[i % devices.size()];
        backend.workers.push_back(
            {cuda::make_engine(device, request.precision, {rings, request.work.cars}, per_gpu),
             has_help ? cpu_engine(request) : nullptr});
        if (i < devices.size()) {
            ++backend.gpus;
            backend.device +=
                fmt::format("{}{} (GPU {})", i == 0 ? "" : ", ", device.name, device.index);
        }
    }
    if (has_help) {
        backend.device += " and " + cpu_name();
        backend.few_cars = is_weak ? weak_round : strong_round;
    }
    if (cpu_takes_rings) {
        add_cpu_workers(request, backend);
    }
    if (request.precision == Precision::float64 && is_weak) {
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
        if (request.name == "auto" && request.devices.empty() && request.is_small) {
            log::info(
                "Using the CPU, because so small a sweep would not repay a GPU; --backend cuda "
                "insists on one.");
            return open_cpu(request);
        }
        return open_cuda(request, gpus.usable);
    }
    if (request.name == "cuda" || !request.devices.empty()) {
        fail("cannot use a GPU: {}; {}, or use --backend cpu", gpus.problem, gpus.remedy);
    }
    log::info(fmt::format("Using the CPU, because {}.", gpus.problem));
    return open_cpu(request);
}

}  // namespace rondo
