// The sweep's scheduler: hands out those still pending, and saves those that come back.
// Its memory does not grow with the sweep, because the file is the list of what is pending.
#pragma once

#include "advice/advice.hpp"
#include "resume/reuse.hpp"
#include "rondo/sweep.hpp"
#include "schedule/queue.hpp"
#include "store/result_writer.hpp"
#include "support/stopwatch.hpp"

namespace rondo {

class SweepScheduler final : public LeadScheduler {
public:
    /// Claims the output, and checks it against the spec if it is to be continued.
    SweepScheduler(const Grid& grid, const std::filesystem::path& output,
                   const SweepOptions& options);

    /// Makes the file ready. If `should_stop` says so first, there is no file and nothing to run.
    void open(const Provenance& provenance, std::size_t workers,
              const std::function<bool()>& should_stop);

    Allotment exchange(std::span<const Outcome> outcomes, const Demand& demand) override;

    [[nodiscard]] Tally tally() const override;
    void save(bool is_last) override;

    [[nodiscard]] const OutputFile& output() const { return output_; }
    [[nodiscard]] StatusCounts counts() const;
    [[nodiscard]] const Advice& advice() const { return advice_; }
    /// An older file is still in place, because no ring has finished to replace it with.
    [[nodiscard]] bool holds_old_file() const { return holds_old_file_; }

private:
    void check_resumable(const Provenance& provenance);
    void reuse(const std::function<bool()>& should_stop);
    /// As the file was when its block of statuses was read.
    bool is_pending(std::uint64_t index);
    void count(const Outcome& outcome);
    /// Leaves the next pending ring at the front of the queue.
    bool seek_pending();

    const Grid& grid_;
    Shard shard_;
    OutputFile output_;
    std::deque<EarlierSweep> earlier_;
    bool resuming_;
    bool holds_old_file_;
    std::optional<ResultWriter> writer_;
    Stopwatch since_save_;

    mutable std::mutex mutex_;
    StatusCounts counts_{};
    std::uint64_t unallotted_ = 0, workers_ = 1;
    Queue queue_{grid_};
    std::uint64_t statuses_first_ = 0;
    std::vector<char> statuses_;
    std::vector<NumberedResult> unsaved_;
    Advice advice_;
};

}  // namespace rondo
