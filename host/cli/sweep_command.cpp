// The commands that run many rings, in any number of processes.
#include <algorithm>
#include <atomic>
#include <csignal>

#include "boundary/run.hpp"
#include "cli/commands.hpp"
#include "cli/join_cluster.hpp"
#include "cli/report.hpp"
#include "load/files.hpp"
#include "load/options.hpp"
#include "store/boundary_file.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "sweep/run.hpp"

namespace rondo::cli {
namespace {

std::atomic<bool> signalled{false};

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
    const DryRun needs = dry_run_of(grid, options);
    print_axes(grid);
    Json plan{{"rings", grid.size()}};
    if (options.shards > 1) {
        plan["shard"] = fmt::format("{}/{}, about {}", options.shard, options.shards,
                                    counted(grid.size() / options.shards, "ring"));
    }
    if (!options.reuse.empty()) {
        plan["to reuse"] = needs.reused;
    }
    plan["file size"] = "about " + size_text(static_cast<double>(needs.file_bytes));
    plan["time estimate"] = fmt::format("about {} on {}, {}", duration_text(needs.seconds),
                                        needs.device, counted(needs.threads, "thread"));
    print_record(plan, false);
}

void print_crossings(const Grid& grid, const BoundaryEnd& end, const std::string& output) {
    constexpr std::size_t most_listed = 20;
    fmt::print("{} along {}\n", counted(end.crossings.size(), "crossing"),
               grid.axes()[end.axis].name);
    for (const auto& [line, value, error, below, above] :
         std::span(end.crossings).first(std::min(end.crossings.size(), most_listed))) {
        fmt::print("  {:<12.8g} +- {:<8.2g} {:>10} to {:<10}", value, error, name_of(below),
                   name_of(above));
        for (const auto& [axis, place] : places_of_line(grid, end.axis, line)) {
            fmt::print(" {}={}", axis->name, axis->short_text(place));
        }
        fmt::print("\n");
    }
    if (end.crossings.size() > most_listed) {
        fmt::print("  ... `rondo export {}` lists all\n", shell_word(output));
    }
}

/// A run in this process and any others that were launched with it.
class Job {
public:
    Job(const Common& common, SweepOptions& options, const std::vector<std::string>& words,
        bool is_dry)
        : common_(common), options_(options), words_(words), is_dry_(is_dry) {
        if (!is_dry) {
            std::signal(SIGINT, [](int) { signalled = true; });
            std::signal(SIGTERM, [](int) { signalled = true; });
        }
        options.overwrite = common.overwrite;
        options.should_stop = [] { return signalled.load(); };
        std::error_code ignored;
        const auto output = std::filesystem::absolute(common.output, ignored).lexically_normal();
        cluster_ =
            join_cluster({fmt::format("{} {}/{}", output.string(), options.shard, options.shards),
                          common.names_shard});
    }

    Exit run(const std::function<Exit(const Grid&, Cluster&)>& work) try {
        std::optional<Grid> grid;
        cluster_->together([&] {
            if (common_.output.empty() && !is_dry_) {
                refuse("--output is required; add, for example, -o diagram.h5");
            }
            require_distinct(common_.output, common_.input);
            Spec spec = read_spec(common_.input);
            grid.emplace(common_.ring.contains("short_ring") ? with_whole_rings(std::move(spec))
                                                             : std::move(spec));
            if (is_dry_ && cluster_->leads()) {
                describe_plan(*grid, options_);
            }
        });
        return is_dry_ || !grid ? done : work(*grid, *cluster_);
    } catch (const Error& error) {
        // Said before the ranks part, since mpirun kills the rest as soon as one has failed.
        if (cluster_->leads()) {
            log::error(error.what());
        }
        return dynamic_cast<const InputError*>(&error) != nullptr ? bad_input : failed;
    }

    /// `left` says what is pending, if it is not complete.
    Exit report(const SweepEnd& end, const std::string& left,
                const std::function<void()>& print_more) {
        if (cluster_->leads() && !options_.quiet) {
            fmt::print("{}: {} after {}\n", common_.output, end.complete ? "complete" : "stopped",
                       duration_text(end.summary.seconds));
            print_counts(end.counts);
            print_more();
            std::fflush(stdout);
        }
        if (cluster_->leads() && !end.complete) {
            log::warn(fmt::format("stopped early with {} pending{}. To continue:\n  {}", left,
                                  end.old_file_kept ? "; the old file is untouched" : "",
                                  command_to_continue(words_, end, cluster_->size())));
        }
        return end.complete ? done : stopped;
    }

private:
    const Common& common_;
    const SweepOptions& options_;
    const std::vector<std::string>& words_;
    bool is_dry_;
    std::unique_ptr<Cluster> cluster_;
};

std::string pending_rings(const SweepEnd& end) {
    return counted(end.summary.count(Status::pending), "ring");
}

}  // namespace

Exit sweep_command(const Common& common, SweepOptions options, bool dry_run,
                   const std::vector<std::string>& words) {
    Job job(common, options, words, dry_run);
    return job.run([&](const Grid& grid, Cluster& cluster) {
        const SweepEnd end = run_sweep(grid, common.output, options, cluster);
        return job.report(end, pending_rings(end), [] {});
    });
}

Exit boundary_command(const Common& common, BoundaryOptions options,
                      const std::vector<std::string>& words) {
    Job job(common, options, words, false);
    return job.run([&](const Grid& grid, Cluster& cluster) {
        const BoundaryEnd end = run_boundary(grid, common.output, options, cluster);
        const bool has_grid = end.run.summary.complete();
        return job.report(
            end.run, has_grid ? counted(end.unfinished, "crossing") : pending_rings(end.run), [&] {
                if (has_grid) {
                    print_crossings(grid, end, common.output);
                }
            });
    });
}

}  // namespace rondo::cli
