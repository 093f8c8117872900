// Whole runs, from a grid to a file.
#pragma once

#include "backend/backend.hpp"
#include "rondo/sweep.hpp"
#include "schedule/cluster.hpp"
#include "schedule/rings.hpp"
#include "support/log.hpp"
#include "sweep/sweep_scheduler.hpp"

namespace rondo {

struct SweepEnd {
    SweepSummary summary;  ///< only the leader's has counts
    StatusCounts counts{};
    bool complete = false;
    /// It stopped before there was anything to overwrite the file with.
    bool old_file_kept = false;
};

/// Also checks the options.
BackendRequest backend_request(const Grid& grid, const SweepOptions& options);

/// One process's part in a run. All processes of the cluster make the same calls.
class Run {
public:
    /// Claims the output, and opens the back end and the file.
    Run(const Grid& grid, std::filesystem::path output, const SweepOptions& options,
        Cluster& cluster);

    SweepEnd run_grid();
    /// Only the leader has `scheduler`.
    void run_more(Rings& rings, LeadScheduler* scheduler);
    /// For a run that is complete.
    void tidy() const;

    /// Null but for the leader.
    [[nodiscard]] const OutputFile* output() const {
        return scheduler_ ? &scheduler_->output() : nullptr;
    }
    /// Of all processes.
    [[nodiscard]] std::uint64_t workers() const { return workers_; }
    [[nodiscard]] double seconds() const { return clock_.seconds(); }

private:
    const Grid& grid_;
    std::filesystem::path output_;
    int shards_;
    Cluster& cluster_;
    Stopwatch clock_;
    log::Quiet quiet_;
    std::function<bool()> should_stop_;
    Backend backend_;
    std::uint64_t workers_ = 0;
    std::optional<SweepScheduler> scheduler_;
};

SweepEnd run_sweep(const Grid& grid, const std::filesystem::path& output,
                   const SweepOptions& options, Cluster& cluster);

/// What a sweep would take.
struct DryRun {
    std::uint64_t reused, file_bytes;
    double seconds;  ///< for its shard, roughly
    std::string device;
    std::size_t threads;
};

DryRun dry_run_of(const Grid& grid, const SweepOptions& options);

}  // namespace rondo
