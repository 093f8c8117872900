// `rondo check`: every kernel against the plainest CPU kernel, and whole rings against known
// values.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "backend/backend.hpp"
#include "check/kernels.hpp"
#include "cli/commands.hpp"
#include "cpu/engine.hpp"
#include "cuda/devices.hpp"
#include "cuda/layout.hpp"
#include "judge/scales.hpp"
#include "plan/ring_run.hpp"
#include "support/stopwatch.hpp"

namespace rondo::cli {
namespace {

struct Checked {
    std::string name;
    Precision precision;
    std::unique_ptr<Engine> engine;
    /// A GPU that is far from full spreads its rings, and then runs other kernels.
    std::unique_ptr<Engine> spreading{};
};

/// The best speed, or nothing if a kernel is wrong.
std::optional<double> try_kernel(const Checked& checked, const check::Sample& sample) {
    const auto& [name, precision, engine, spreading] = checked;
    // A trial with eight times the rings follows each that is quicker than this.
    const double quick_seconds = spreading ? 0.01 : 0.003;
    // The first trial of a GPU's kernel also loads it, and so says nothing of its speed.
    if (spreading && !sample.speed_if_right(*engine, precision, 1)) {
        return std::nullopt;
    }
    if (spreading && cuda::layout_for(sample.cars(), true) != cuda::layout_for(sample.cars()) &&
        !sample.speed_if_right(*spreading, precision, sample.size())) {
        return std::nullopt;
    }
    const Capacity capacity = engine->capacity();
    double best = 0;
    for (std::uint64_t count = sample.size();; count *= 8) {
        const Stopwatch clock;
        const std::optional<double> speed = sample.speed_if_right(*engine, precision, count);
        if (!speed) {
            return std::nullopt;
        }
        best = std::max(best, *speed);
        if (clock.seconds() > quick_seconds || count >= capacity.rings ||
            count * sample.cars() >= capacity.cars) {
            return best;
        }
    }
}

bool check_known_values(Engine& engine, Precision precision) {
    struct Known {
        const char* kind;
        int cars;
        double T;  // by collocation, and the root of e^-T + T / 2 = 1
    };
    RunSettings run;
    run.precision = precision;
    bool passed = true;
    for (const Known& known : {Known{"tanh", 20, 1.79865721}, Known{"step", 24, 1.59362426}}) {
        const Ov ov = default_ov(ov_kind_named(known.kind));
        const double lag = run_ring(engine, {ov, 1, known.cars, 2, {}}, run).T;
        const bool right = std::abs(lag / known.T - 1) < working_tolerance(run);
        fmt::print("  {}  {} at a = 1: T = {:.8f}, known {:.8f}\n", right ? "pass" : "FAIL",
                   known.kind, lag, known.T);
        passed = passed && right;
    }
    return passed;
}

bool check_engine(const Checked& checked, const std::vector<check::Subject>& subjects) {
    fmt::print("{}, {}: million car-steps a second\n  {:<30}{:>9}\n", checked.name,
               name_of(checked.precision), "      cars", fmt::join(check::sizes, ""));
    bool passed = true;
    for (const auto& [name, samples] : subjects) {
        std::string cells;
        for (const check::Sample& sample : samples) {
            const std::optional<double> speed = try_kernel(checked, sample);
            cells += speed ? fmt::format("{:9.0f}", *speed / 1e6) : fmt::format("{:>9}", "FAIL");
        }
        const bool right = cells.find("FAIL") == std::string::npos;
        fmt::print("  {}  {:<24}{}\n", right ? "pass" : "FAIL", name, cells);
        std::fflush(stdout);
        passed = passed && right;
    }
    return check_known_values(*checked.engine, checked.precision) && passed;
}

Checked checked_gpu(const cuda::Device& gpu, Precision precision) {
    return {fmt::format("cuda: {} (GPU {})", gpu.name, gpu.index), precision,
            cuda::make_engine(gpu, precision, {.most = {~0ULL, ~0ULL}, .few_cars = 0}),
            cuda::make_engine(gpu, precision, {.most = {64, 8192}, .few_cars = ~0ULL})};
}

}  // namespace

Exit check_command(const std::string& backend, const std::vector<int>& devices) {
    BackendRequest request{backend, 0, devices};
    request.work = {~0U, 2};
    const std::vector<cuda::Device> gpus = open_backend(request).gpus;  // or it refuses
    const std::vector<check::Subject> subjects = check::subjects();
    bool passed = true;
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        for (const cpu::InstructionSet& set : cpu::instruction_sets()) {
            if (backend != "cuda") {
                const std::string name =
                    fmt::format("cpu: one thread of {} ({})", cpu::processor_name(), set.name);
                passed &=
                    check_engine({name, precision, cpu::make_engine(set, precision)}, subjects);
            }
        }
        for (const cuda::Device& gpu : gpus) {
            passed &= check_engine(checked_gpu(gpu, precision), subjects);
        }
    }
    fmt::print("{}{}\n",
               passed ? "All checks passed." : "Some checks FAILED: do not trust those back ends.",
               gpus.empty() ? " No GPU was checked." : "");
    return passed ? done : failed;
}

}  // namespace rondo::cli
