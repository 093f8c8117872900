// `rondo check`: every kernel against the plainest CPU kernel, and whole rings against known
// values.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "backend/backend.hpp"
#include "backend/trial.hpp"
#include "cli/commands.hpp"
#include "cpu/engine.hpp"
#include "cuda/devices.hpp"
#include "cuda/layout.hpp"
#include "judge/scales.hpp"
#include "law/stability.hpp"
#include "load/options.hpp"
#include "schedule/batch.hpp"
#include "support/stopwatch.hpp"

namespace rondo::cli {
namespace {

/// Between them they reach every GPU kernel.
constexpr std::array sizes{5, 16, 100, 1000, 2500};
static_assert(cuda::layout_for(sizes[0]).run == 2 && cuda::layout_for(sizes[1]).run == 4 &&
              cuda::layout_for(sizes[2]).run == 7 &&
              cuda::layout_for(sizes[3]).path == cuda::Path::block &&
              cuda::layout_for(sizes[4]).path == cuda::Path::tiles);

/// A stable law that has each instruction of a program.
constexpr const char* every_operation =
    "min(a*(V - v), 0.4 + h) + max(dv, -0.05*h)/sqrt(1 + h^2) + 0.1*tanh(dv)*exp(-abs(v)) + "
    "0.01*(atan(dv) + erf(dv) + sin(dv)*cos(h) + log(1 + dv^2) + sign(h)*max(min(dv, 1), -1))";

/// A row of the report.
struct Subject {
    std::string name;
    RingSetup ring;
    bool quick = false;
};

RingSetup ring_of(const std::string& ov) {
    return Grid(spec_of({{"ov", ov}, {"a", 1.0}, {"cars", 2.0}, {"headway", 2.07}})).ring(0);
}

/// Each kind under the plain law, and each law with and without a lag.
std::vector<Subject> subjects() {
    std::vector<Subject> all;
    for (const KindInfo& kind : ov_kinds()) {
        RingSetup ring = ring_of(kind.tabulated    ? "tanh"
                                 : kind.is_formula ? "formula:V=max(0,2-2*exp(1.2-h))"
                                                   : kind.name);
        if (kind.tabulated) {
            ring.ov = tabulated_ov({{0.5, 0}, {1.2, 0.15}, {2.6, 1.6}, {4, 2}});
        }
        all.push_back({kind.name, ring});
    }
    all.push_back({"tanh, quick", ring_of("tanh"), true});
    for (int law = 0; law < model::law_count; ++law) {
        RingSetup ring = ring_of("tanh:v0=0.7");
        ring.driver = Driver::of(law, &typed_law(every_operation, {}));
        std::ranges::replace(ring.driver.values, 0.0, 0.1);  // so that every term counts
        ring.derive_flow();
        ring.headway = ring.ov->is_derived() ? least_stable_headway(ring.law()) : ring.headway;
        for (const double noise : {0.0, 0.01}) {
            const std::string name = ring.driver.info().name + (noise > 0 ? ", noisy" : "");
            ring.driver.noise = noise;
            ring.driver.reaction_time = ring.driver.noise_time = 0;
            all.push_back({name, ring});
            ring.driver.reaction_time = noise > 0 ? 0.3 : 0.2;
            ring.driver.noise_time = 0.5;
            all.push_back({name + ", delayed", ring});
        }
    }
    return all;
}

/// A GPU that is far from full runs some sizes through another kernel than a full one does.
bool may_be_spread(const Engine& engine, const RingSetup& ring, std::uint64_t copies) {
    constexpr std::uint64_t well_filled = 8;  // one part in this many
    return cuda::layout_for(ring.cars, true) != cuda::layout_for(ring.cars) &&
           copies < engine.capacity().rings &&
           well_filled * copies * ring.cars < engine.capacity().cars;
}

/// The speed, or nothing if the kernel is wrong.
std::optional<double> try_kernel(Engine& engine, Precision precision, const RingSetup& ring,
                                 bool quick) {
    const auto plain = cpu::make_engine(cpu::instruction_sets().back(), Precision::float64);
    constexpr double dt = 0.1;
    const TrialRound expected = one_round(*plain, ring, dt, quick);
    const double allowed = precision == Precision::float32 ? 1e-3 : 1e-10;
    const auto close = [&](double p, double q) {
        return std::abs(p - q) < allowed * (1 + std::abs(q));
    };
    const auto same_car = [&](const auto& p, const auto& q) {
        return std::abs(p.h - q.h) < allowed && std::abs(p.v - q.v) < allowed;
    };
    double speed = 0;
    // More and more rings until the engine is full, or so slow that it must be.
    for (std::uint64_t copies = 2; copies < 64 * engine.capacity().rings; copies *= 8) {
        const Stopwatch clock;
        const TrialRound trial = one_round(engine, ring, dt, quick, copies);
        if (!std::ranges::equal(trial.numbers, expected.numbers, close) ||
            !std::ranges::equal(trial.cars, expected.cars, same_car) ||
            !(std::abs(trial.distance - expected.distance) < 10 * allowed)) {
            return std::nullopt;
        }
        speed = std::max(speed, trial.car_steps_per_second);
        const bool is_slow = clock.seconds() > (copies == 2 ? 0.02 : 0.005) && speed < 1e9;
        if (is_slow && !may_be_spread(engine, ring, copies)) {
            break;
        }
    }
    return speed;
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

bool check_engine(Engine& engine, const std::string& device, Precision precision) {
    fmt::print("{}, {}: million car-steps a second\n  {:<30}{:>9}\n", device, name_of(precision),
               "      cars", fmt::join(sizes, ""));
    bool passed = true;
    for (Subject& subject : subjects()) {
        std::string cells;
        for (const int cars : sizes) {
            subject.ring.cars = cars;
            const std::optional<double> speed =
                try_kernel(engine, precision, subject.ring, subject.quick);
            cells += speed ? fmt::format("{:9.0f}", *speed / 1e6) : fmt::format("{:>9}", "FAIL");
        }
        const bool right = cells.find("FAIL") == std::string::npos;
        fmt::print("  {}  {:<24}{}\n", right ? "pass" : "FAIL", subject.name, cells);
        std::fflush(stdout);
        passed = passed && right;
    }
    return check_known_values(engine, precision) && passed;
}

}  // namespace

Exit check_command(const std::string& backend, const std::vector<int>& devices) {
    BackendRequest request{backend, 0, devices};
    request.work = {~0U, 2};
    const std::vector<cuda::Device> gpus = open_backend(request).gpus;  // or it refuses
    bool passed = true;
    for (const Precision precision : {Precision::float64, Precision::float32}) {
        for (const cpu::InstructionSet& set : cpu::instruction_sets()) {
            if (backend != "cuda") {
                const std::string device =
                    fmt::format("cpu: one thread of {} ({})", cpu::processor_name(), set.name);
                passed =
                    check_engine(*cpu::make_engine(set, precision), device, precision) && passed;
            }
        }
        for (const cuda::Device& gpu : gpus) {
            const std::string device = fmt::format("cuda: {} (GPU {})", gpu.name, gpu.index);
            passed = check_engine(*cuda::make_engine(gpu, precision, {{~0ULL, ~0ULL}}), device,
                                  precision) &&
                     passed;
        }
    }
    fmt::print("{}{}\n",
               passed ? "All checks passed." : "Some checks FAILED: do not trust those back ends.",
               gpus.empty() ? " No GPU was checked." : "");
    return passed ? done : failed;
}

}  // namespace rondo::cli
