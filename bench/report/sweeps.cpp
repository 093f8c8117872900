// Whole sweeps on the GPU, timed as processes, beside a sample of each on all cores.
#include "load/files.hpp"
#include "report/agreement.hpp"
#include "report/steps.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

struct Range {
    const char *section, *key;
    double from, to;
    int count;
};

struct Sweep {
    const char* name;
    std::string fixed;  ///< the lines of its spec that are no axes
    /// The CPU runs one in `stride` of this axis's values. It has all values of the other, since
    /// rings that are neighbours along that share their short rings and their theory.
    Range thinned, whole;
    int stride;
    /// If there is such a file, it is run as it is, on the GPU alone.
    const char* example = nullptr;
};

constexpr int emulated_thinned = 4, emulated_whole = 3, emulated_stride = 2;

std::vector<Sweep> sweeps() {
    const std::string tanh = "ring.cars = 100\nov.kind = 'tanh'\n";
    const auto a = [](int count) { return Range{"ring", "a", 0.5, 2.5, count}; };
    const auto headway = [](int count) { return Range{"ring", "headway", 0.5, 4.5, count}; };
    const std::string noisy =
        "ring.cars = 22\nring.length = 260\nstart.kind = 'kick'\ndriver.noise = 0.15\n";
    const std::string typed =
        "driver.law = 'formula'\ndriver.min_speed = 0\ndriver.acceleration = 'accel * (1 - "
        "(v/30)^4 "
        "- ((2 + max(0, v - v*dv / (2*sqrt(1.5*accel)))) / (h - 5))^2)'\n";
    const Range seeds{"start", "seed", 0, 511, 512}, calm{"driver", "accel", 1.7, 2.5, 32};
    return {{"the example diagram, on the GPU alone", tanh, a(64), headway(64), 1,
             "examples/phase-diagram.toml"},
            {"the same with a million rings", tanh, a(1000), headway(1000), 4},
            {"a diagram from a kick", tanh + "start.kind = 'kick'\n", a(256), headway(256), 8},
            {"an idm diagram",
             "ring.cars = 22\ndriver.law = 'idm'\n",
             {"driver", "accel", 0.5, 2, 128},
             {"ring", "density", 0.03, 0.14, 512},
             2},
            {"a noisy idm sweep", noisy + "driver.law = 'idm'\n", seeds, calm, 4},
            {"the same with a typed law", noisy + typed, seeds, calm, 8}};
}

Sweep shrunk(Sweep sweep) {
    sweep.thinned.count = emulated_thinned;
    sweep.thinned.to =
        sweep.thinned.key == std::string_view("seed") ? emulated_thinned - 1 : sweep.thinned.to;
    sweep.whole.count = emulated_whole;
    sweep.stride = std::min(sweep.stride, emulated_stride);
    return sweep;
}

std::string line_of(const Range& axis) {
    return fmt::format("{}.{} = {{ from = {}, to = {}, count = {} }}\n", axis.section, axis.key,
                       axis.from, axis.to, axis.count);
}

/// Each value of the thinned axis lies in the middle of those that it stands for.
std::string sample_line(const Sweep& sweep, const Grid& grid) {
    const Values& all = std::ranges::find(grid.axes(), sweep.thinned.key, &Axis::name)->values;
    std::vector<double> values;
    for (std::uint64_t place = sweep.stride / 2; place < all.size(); place += sweep.stride) {
        values.push_back(all.at(place));
    }
    return fmt::format("{}.{} = [{}]\n", sweep.thinned.section, sweep.thinned.key,
                       fmt::join(values, ", "));
}

std::filesystem::path write_spec(std::filesystem::path path, const Sweep& sweep,
                                 const std::string& line) {
    std::ofstream(path) << sweep.fixed << line_of(sweep.whole) << line;
    return path;
}

bool was_helped(const ResultReader& on_gpu) {
    return on_gpu.provenance().device.find(" and ") != std::string::npos;
}

void add_agreement(const ResultReader& on_gpu, const ResultReader& on_cpu, Row& row) {
    const Agreement agreement = agreement_of(on_gpu, on_cpu);
    row.figures.update({{"compared", agreement.compared},
                        {"identical", agreement.identical},
                        {"wrong", agreement.wrong}});
    if (agreement.wrong > 0) {
        row = {row.name, Result::failed, agreement.first_wrong, row.figures};
    } else if (was_helped(on_gpu) && agreement.identical < agreement.compared) {
        row = {row.name, Result::failed,
               "the CPU helped, so every bit must agree, but " + agreement.first_different,
               row.figures};
    } else if (agreement.identical < agreement.compared) {
        row.note += fmt::format("{}within the errors, {}", row.note.empty() ? "" : "; ",
                                agreement.first_different);
    }
}

/// Fills the row in as it goes, so that an error loses nothing that was measured.
void run_sweep(const Node& node, Record& record, const Sweep& sweep, TimeBudget& budget, Row& row) {
    const std::filesystem::path gpu_file = node.scratch() / "gpu.h5",
                                cpu_file = node.scratch() / "cpu.h5";
    std::filesystem::remove(gpu_file);
    std::filesystem::remove(cpu_file);
    const bool is_file = sweep.example != nullptr && !node.is_emulated();
    const std::filesystem::path spec =
        is_file ? std::filesystem::path(node.bundled(sweep.example))
                : write_spec(node.scratch() / "gpu.toml", sweep, line_of(sweep.thinned));
    const Grid grid(read_spec(spec));
    const auto rings = static_cast<double>(grid.size());

    // Naming the device keeps `auto` from falling back on the CPU.
    const auto [gpu, busy_share] =
        node.run_watching_gpu({{node.rondo(), "sweep", spec, "-o", gpu_file, "--backend",
                                sweep.example != nullptr ? "cuda" : "auto", "--devices", "0"},
                               budget.next(2)});
    row = row_of(sweep.name, gpu);
    row.figures.update({{"rings", grid.size()}, {"spec", grid.spec().text}});
    const double cpu_limit = budget.next();
    if (row.result == Result::failed || !std::filesystem::exists(gpu_file)) {
        return;
    }
    const ResultReader on_gpu(gpu_file);
    row.figures["device"] = on_gpu.provenance().device;
    if (busy_share) {
        row.figures["busy_share"] = *busy_share;
    }
    // The slowest rings come first, so a run that was stopped has no rate.
    if (gpu.has_succeeded()) {
        row.figures["rate"] = rings / gpu.seconds;
    } else {
        row.note = counted(on_gpu.count_statuses()[0], "ring") + " were left";
    }
    if (gpu.has_succeeded() && sweep.example == nullptr && !was_helped(on_gpu)) {
        row.note = "the CPU did not help, since a trial gave it other bits than the GPU";
    }
    record.add({row.name, std::max(row.result, Result::unchecked), "not yet held to the CPU",
                row.figures});

    const auto sample =
        is_file ? spec : write_spec(node.scratch() / "cpu.toml", sweep, sample_line(sweep, grid));
    const Finished cpu =
        node.run({{node.rondo(), "sweep", sample, "-o", cpu_file, "--backend", "cpu"}, cpu_limit});
    if (const Row own = row_of("", cpu); own.result > row.result) {
        row = {row.name, own.result, "on the CPU " + own.note, row.figures};
    }
    if (cpu.has_succeeded()) {
        const double rate = rings / sweep.stride / cpu.seconds;
        row.figures.update({{"cpu_seconds", cpu.seconds}, {"cpu_rate", rate}});
        if (gpu.has_succeeded()) {
            row.figures["gain"] = rings / gpu.seconds / rate;
        }
    }
    if (std::filesystem::exists(cpu_file)) {
        add_agreement(on_gpu, ResultReader(cpu_file), row);
    }
}

void run_sweeps(const Node& node, Record& record, double seconds) {
    const std::vector<Sweep> all = sweeps();
    TimeBudget budget(seconds, 3.0 * static_cast<double>(all.size()));
    for (const Sweep& sweep : all) {
        Row row{sweep.name, Result::failed};
        try {
            run_sweep(node, record, node.is_emulated() ? shrunk(sweep) : sweep, budget, row);
        } catch (const std::exception& error) {
            row = {row.name, Result::failed, error.what(), row.figures};
        }
        record.add(row);
    }
}

}  // namespace

Step sweeps_step() {
    return {
        "sweeps",
        170,
        {"Whole sweeps",
         "Each is timed as a process, in float64. But for the first they take the default back "
         "end, under which the CPU may finish the last few rings. The busy share is the time in "
         "which any kernel ran, from nvidia-smi's samples. All cores then run an evenly spaced "
         "sample of the sweep, which gives their rate and the results to compare. A ring is "
         "wrong if it has another fate, or a number four errors away.",
         {{"rings", "Rings"},
          {"seconds", "Seconds"},
          {"busy_share", "GPU busy, %", 100},
          {"rate", "Rings a second"},
          {"cpu_rate", "on all cores"},
          {"gain", "Ratio"},
          {"compared", "Compared"},
          {"identical", "Same bits"},
          {"wrong", "Wrong"}}},
        run_sweeps};
}

}  // namespace rondo::report
