#include "backend/backend.hpp"

#include <algorithm>

#include "backend/gpus.hpp"
#include "backend/trial.hpp"
#include "cpu/engine.hpp"
#include "support/cores.hpp"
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
/// A core that was given a longer ring could still be at it when the GPU is done.
constexpr std::uint64_t most_cars_beside_gpu = 1024;

int threads_for(const BackendRequest& request) {
    return request.threads > 0         ? request.threads
           : request.machine.cores > 0 ? request.machine.cores
                                       : usable_cores();
}

std::string cpu_name() {
    return fmt::format("{} ({})", cpu::processor_name(), cpu::chosen_instruction_set().name);
}

std::unique_ptr<Engine> cpu_engine(const BackendRequest& request,
                                   const cpu::SpareCores& spare = {}) {
    return cpu::make_engine(cpu::chosen_instruction_set(), request.precision, spare);
}

/// One for each thread that has nothing to drive yet.
void add_cpu_workers(const BackendRequest& request, Backend& backend) {
    const auto count = std::min<std::uint64_t>(threads_for(request), request.work.rings);
    const auto spare = std::make_shared<std::atomic<int>>(
        std::min(threads_for(request), usable_cores()) - static_cast<int>(backend.workers.size()));
    while (backend.workers.size() < count) {
        backend.workers.push_back({cpu_engine(request, spare)});
    }
}

Backend open_cpu(const BackendRequest& request) {
    Backend backend{"cpu", cpu_name(), {}};
    add_cpu_workers(request, backend);
    return backend;
}

bool cpu_may_help(const BackendRequest& request, const Gpus& gpus) {
    const auto agrees = [&](const cuda::Device& device) {
        const auto gpu = gpus.engine(device, request.precision, {});
        return std::ranges::all_of(request.functions, [&](const Ov& ov) {
            return std::ranges::all_of(request.drivers, [&](const Driver& driver) {
                return give_same_bits(*gpu, *cpu_engine(request), request.precision, ov, driver);
            });
        });
    };
    return request.name == "auto" && !request.calls_library && !request.functions.empty() &&
           std::ranges::all_of(gpus.devices(), agrees);
}

Backend open_cuda(const BackendRequest& request, const Gpus& gpus) {
    const std::vector<cuda::Device>& devices = gpus.devices();
    const cuda::Device& first = devices.front();
    const bool is_weak = first.float64_penalty > weak_float64;
    const bool has_help = cpu_may_help(request, gpus);
    const bool cpu_takes_rings = has_help && request.most_cars <= most_cars_beside_gpu;
    // These threads mostly sleep, so there may be more than cores, but never more than were asked
    // for.
    const int per_gpu = std::clamp(threads_for(request) / static_cast<int>(devices.size()),
                                   request.threads > 0 ? 1 : least_per_gpu,
                                   cpu_takes_rings && is_weak ? least_per_gpu : most_per_gpu);
    const auto count = std::min<std::uint64_t>(devices.size() * per_gpu, request.work.rings);
    const std::uint64_t rings = (request.work.rings - 1) / count + 1;
    Backend backend{"cuda", {}, {}};
    for (std::uint64_t i = 0; i < count; ++i) {
        const cuda::Device& device = devices[i % devices.size()];
        backend.workers.push_back(
            {gpus.engine(device, request.precision,
                         {{rings, request.work.cars}, per_gpu, request.history_rows}),
             has_help ? cpu_engine(request) : nullptr});
        if (i < devices.size()) {
            backend.gpus.push_back(device);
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
    // Before any call of CUDA, after which a forked child of this process could not use it.
    if (request.name == "auto" && request.devices.empty() && request.is_small) {
        log::info(
            "Using the CPU, because so small a sweep would not repay a GPU; --backend cuda "
            "insists on one.");
        return open_cpu(request);
    }
    cuda::Search found = cuda::find_devices();
    if (!found.usable.empty()) {
        const Gpus gpus(request, found);
        if (!gpus.devices().empty()) {
            return open_cuda(request, gpus);
        }
        found = {{}, gpus.problem(), gpus.remedy()};
    }
    if (request.name == "cuda" || !request.devices.empty()) {
        fail("no GPU can be used: {}; {}, or use --backend cpu", found.problem, found.remedy);
    }
    log::info(fmt::format("Using the CPU, because {}.", found.problem));
    return open_cpu(request);
}

}  // namespace rondo
