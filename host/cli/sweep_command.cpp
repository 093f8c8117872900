#include <algorithm>
#include <atomic>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/join_cluster.hpp"
#include "cli/report.hpp"
#include "store/result_writer.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "sweep/advice.hpp"
#include "sweep/estimate.hpp"
#include "sweep/run.hpp"

namespace rondo::cli {
namespace {

std::atomic<bool> signalled{false};

void catch_signals() {
    struct sigaction action {};
    action.sa_handler = [](int) { signalled = true; };
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

std::string shell_word(const std::string& word) {
    const auto plain = [](unsigned char c) {
        return std::isalnum(c) != 0 ||
               std::string_view("_-./=:,+@").find(static_cast<char>(c)) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, plain)) {
        return word;
    }
    return fmt::format("'{}'", fmt::join(split(word, '\''), "'\\''"));
}

std::string command_to_continue(std::vector<std::string> words, const SweepEnd& end, int ranks) {
    if (!end.old_file_kept) {
        std::erase(words, "--overwrite");
        std::erase(words, "--resume");
        words.emplace_back("--resume");
    }
    std::ranges::transform(words, words.begin(), shell_word);
    return fmt::format("{}{}", ranks > 1 ? fmt::format("mpirun -n {} ", ranks) : "",
                       fmt::join(words, " "));
}

void describe_plan(const Grid& grid, const SweepOptions& options) {
    const log::Quiet quiet(options.quiet);
    const Backend backend = open_backend(backend_request(grid, options));
    advise_before(grid);
    print_axes(grid);
    Json plan{{"rings", grid.size()}};
    if (options.shards > 1) {
        plan["shard"] = fmt::format("{}/{}, about {}", options.shard, options.shards,
                                    counted(grid.size() / options.shards, "ring"));
    }
    plan["file size"] = "about " + size_text(static_cast<double>(result_file_bytes(grid)));
    plan["time estimate"] = fmt::format(
        "about {} on {}, {}", duration_text(estimate_seconds(grid, backend) / options.shards),
        backend.device, counted(backend.workers.size(), "thread"));
    print_record(plan, false);
}

Exit sweep_in(Cluster& cluster, const Common& common, const SweepOptions& options, bool dry_run,
              const std::vector<std::string>& words) {
    std::optional<Grid> grid;
    cluster.together([&] {
        if (common.output.empty() && !dry_run) {
            refuse("--output is required; add, for example, -o diagram.h5");
        }
        require_distinct(common.output, common.input);
        grid.emplace(read_spec(common.input));
        if (dry_run && cluster.leads()) {
            describe_plan(*grid, options);
        }
    });
    if (dry_run) {
        return done;
    }
    const SweepEnd end = run_sweep(*grid, common.output, options, cluster);
    if (cluster.leads() && !options.quiet) {
        fmt::print("{}: {} after {}\n", common.output, end.complete ? "complete" : "stopped",
                   duration_text(end.summary.seconds));
        print_counts(end.summary.by_status);
        std::fflush(stdout);
    }
    if (cluster.leads() && !end.complete) {
        log::warn(fmt::format("stopped early with {} pending{}. To continue:\n  {}",
                              counted(end.summary.count(Status::pending), "ring"),
                              end.old_file_kept ? "; the old file is untouched" : "",
                              command_to_continue(words, end, cluster.size())));
    }
    return end.complete ? done : stopped;
}

}  // namespace

Exit sweep_command(const Common& common, SweepOptions options, bool dry_run,
                   const std::vector<std::string>& words) {
    if (!dry_run) {
        catch_signals();
    }
    options.overwrite = common.overwrite;
    options.should_stop = [] { return signalled.load(); };
    const std::unique_ptr<Cluster> cluster = join_cluster();
    try {
        return sweep_in(*cluster, common, options, dry_run, words);
    } catch (const Error& error) {
        // Said before the ranks part, since mpirun kills the rest as soon as one has failed.
        if (cluster->leads()) {
            log::error(error.what());
        }
        return dynamic_cast<const InputError*>(&error) != nullptr ? bad_input : failed;
    }
}

}  // namespace rondo::cli
