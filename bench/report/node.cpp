#include "report/node.hpp"

#include <cstring>
#include <future>
#include <thread>

#include "cpu/engine.hpp"
#include "store/provenance.hpp"
#include "support/cores.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

std::string variable(const char* name, const char* fallback) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : fallback;
}

void set_variable(const char* name, const std::string& value) { setenv(name, value.c_str(), 1); }

/// From lines such as "2027/01/02 11:18:53.123, 45", each with the percentage of the last moments.
std::optional<double> busy_seconds(const std::vector<std::string>& samples) {
    constexpr double day = 24 * 3600;
    std::optional<double> last_time, sum;
    for (const std::string& sample : samples) {
        double hour = 0, minute = 0, second = 0, percent = 0;
        if (std::sscanf(sample.c_str(), "%*s %lf:%lf:%lf, %lf", &hour, &minute, &second,
                        &percent) == 4) {
            const double time = (hour * 60 + minute) * 60 + second;
            if (last_time) {
                sum = sum.value_or(0) + std::fmod(time - *last_time + day, day) * percent / 100;
            }
            last_time = time;
        }
    }
    return sum;
}

}  // namespace

Scratch::Scratch() {
    std::string name =
        std::filesystem::absolute(variable("TMPDIR", "/tmp") + "/rondo-report-XXXXXX");
    if (mkdtemp(name.data()) == nullptr) {
        refuse("cannot make {} ({}); set TMPDIR to a directory with 1 GB free", name,
               std::strerror(errno));
    }
    path = name;
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
}

Node::Node(Log& log, const Scratch& scratch, bool is_emulated)
    : log_(log),
      is_emulated_(is_emulated),
      bundle_(std::filesystem::read_symlink("/proc/self/exe").parent_path()),
      scratch_(scratch.path),
      gpu_(variable("CUDA_VISIBLE_DEVICES", "0")) {
    gpu_ = gpu_.substr(0, gpu_.find(','));
    set_variable("CUDA_VISIBLE_DEVICES", gpu_);
    set_variable("CUDA_DEVICE_ORDER", "PCI_BUS_ID");  // which is nvidia-smi's
    set_variable("PATH", fmt::format("{}:{}/bin", variable("PATH", "/usr/bin"),
                                     variable("CUDA_HOME", "/usr/local/cuda")));
    set_variable("LC_ALL", "C");  // or a tool may print decimal commas
    set_variable("RONDO_REQUIRE_GPU", "1");
    const std::string others = variable("PYTHONPATH", "");
    set_variable("PYTHONPATH", bundled("bench") + (others.empty() ? "" : ":") + others);
    set_variable("PYTHONUNBUFFERED", "1");
    set_variable("PYTHONDONTWRITEBYTECODE", "1");
    set_variable("JAX_PLATFORMS", is_emulated ? "cpu" : "cuda,cpu");  // diffrax's checks need a CPU
    set_variable("XLA_PYTHON_CLIENT_PREALLOCATE", "false");
    for (const char* name : {"TMPDIR", "TEST_TMPDIR", "CUPY_CACHE_DIR"}) {
        set_variable(name, scratch_);
    }
    // Under srun or mpirun, rondo would otherwise look for the job's other ranks.
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"}) {
        unsetenv(name);
    }
}

std::string Node::rondo() const { return bundled(is_emulated_ ? "tests/rondo-emulated" : "rondo"); }

std::string Node::backend_tests() const {
    return bundled(is_emulated_ ? "tests/emulated_tests" : "tests/backend_tests");
}

std::string Node::throughput() const {
    return bundled(is_emulated_ ? "bench/throughput_emulated" : "bench/throughput");
}

std::vector<std::string> Node::gpu_query(const char* fields) const {
    return {"nvidia-smi", "--id=" + gpu_, fmt::format("--query-gpu={}", fields),
            "--format=csv,noheader,nounits"};
}

Node::Watched Node::run_watching_gpu(const Command& command) const {
    if (is_emulated_) {
        return {run(command), std::nullopt};
    }
    std::stop_source stop;
    Command watcher{gpu_query("timestamp,utilization.gpu"), HUGE_VAL, "watcher", false,
                    stop.get_token()};
    watcher.words.emplace_back("--loop-ms=50");
    auto samples = std::async(std::launch::async, [&] { return run(watcher); });
    Watched watched{run(command), std::nullopt};
    if (watched.finished.has_succeeded()) {
        samples.wait_for(std::chrono::seconds(1));  // the driver's figure lags by up to so much
    }
    stop.request_stop();
    if (const std::optional<double> busy = busy_seconds(samples.get().lines)) {
        watched.busy_share = std::min(*busy / watched.finished.seconds, 1.0);
    }
    return watched;
}

void Node::survey(Record& record, double limit) {
    const Provenance own = Provenance::now("", "", "");
    record.describe_machine("date", own.created);
    record.describe_machine("rondo", fmt::format("{} ({})", own.version, own.commit));
    record.describe_machine(
        "CPU", fmt::format("{} ({}), {}", cpu::processor_name(), cpu::chosen_instruction_set().name,
                           counted(static_cast<std::uint64_t>(usable_cores()), "core")));
    run({{rondo(), "--version"}, limit / 2});
    if (is_emulated_) {
        return record.describe_machine("GPU", "emulated");
    }
    const Finished answer = run(
        {gpu_query("name,memory.total,driver_version,compute_mode,utilization.gpu"), limit / 2});
    const std::string line = answer.lines.empty() ? "" : answer.lines.front();
    const std::vector<std::string_view> fields = split(line, ',');
    if (!answer.has_succeeded() || fields.size() != 5) {
        log::warn("nvidia-smi describes no GPU. To try the report without one, add --emulate.");
        return record.describe_machine("GPU", "unknown; " + line);
    }
    record.describe_machine("GPU", fmt::format("{}, {} MiB", fields[0], trimmed(fields[1])));
    record.describe_machine("driver", std::string(trimmed(fields[2])));
    is_gpu_shared_ = trimmed(fields[3]) == "Default";
    if (parse_number(trimmed(fields[4])).value_or(0) > 0) {
        record.describe_machine(
            "warning", fmt::format("the GPU was already {}% busy, which may spoil the timings",
                                   trimmed(fields[4])));
    }
}

}  // namespace rondo::report
