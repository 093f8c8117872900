#include "sweep/sweep_scheduler.hpp"

#include <numeric>
#include <utility>

#include "analysis/misfit.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

constexpr double seconds_between_saves = 1;
constexpr std::size_t most_unsaved = 32'768;
constexpr std::uint64_t statuses_at_once = 65'536;

}  // namespace

SweepScheduler::SweepScheduler(const Grid& grid, const std::filesystem::path& output,
                               const SweepOptions& options)
    : grid_(grid),
      shard_{options.shard, options.shards},
      output_(output, options.resume || options.overwrite,
              "pass --resume to continue it or --overwrite to replace it"),
      resuming_(options.resume && output_.existed()),
      holds_old_file_(options.overwrite && output_.existed()),
      advice_(grid) {
    warn_if_misnamed(output);
    for (const std::filesystem::path& path : options.reuse) {
        require_distinct(output, path);
    }
    earlier_ = open_earlier(options.reuse, grid);
    // Every run of `count` rings gives the shard one; only the last, partial run may not.
    const auto shards = static_cast<std::uint64_t>(shard_.count);
    counts_[0] = grid.size() / shards;
    for (std::uint64_t ring = counts_[0] * shards; ring < grid.size(); ++ring) {
        counts_[0] += shard_.owns(ring) ? 1 : 0;
    }
}

void SweepScheduler::check_resumable(const Provenance& provenance) {
    const CheckedResults old(output_.name());
    if (const std::optional<std::string> differs = difference(grid_, old.grid())) {
        refuse(
            "{}: cannot resume it with a different spec: {}; restore the spec, or write to another "
            "file",
            output_.name(), *differs);
    }
    const Provenance& before = old.provenance();
    if (before.shard != shard_) {
        refuse("{}: holds shard {}/{}, not {}/{}; pass --shard {}/{}, or write to another file",
               output_.name(), before.shard.index, before.shard.count, shard_.index, shard_.count,
               before.shard.index, before.shard.count);
    }
    counts_ = old.count_statuses();
    if (counts_[0] > 0 &&
        (before.commit != provenance.commit || before.device != provenance.device)) {
        log::warn(fmt::format(
            "{} was begun by rondo {} ({}) on {}. Its attributes will go on saying so, and the "
            "last digits of the remaining rings may differ from those of an unbroken run",
            output_.name(), before.version, before.commit, before.device));
    }
    log::info(fmt::format("Resuming {}: {} left.", output_.name(), counted(counts_[0], "ring")));
}

void SweepScheduler::open(const Provenance& provenance, std::size_t workers,
                          const std::function<bool()>& should_stop) {
    if (resuming_) {
        check_resumable(provenance);
        if (counts_[0] > 0) {
            writer_ = ResultWriter::reopen(output_);
        }
    } else {
        Provenance own = provenance;
        for (const EarlierSweep& sweep : earlier_) {
            own.reused += fmt::format("{}{} ({})", own.reused.empty() ? "" : "; ",
                                      sweep.file().path().filename().string(),
                                      sweep.file().provenance().commit);
        }
        writer_ = ResultWriter::create(output_, grid_, own, should_stop);
    }
    if (writer_) {
        reuse(should_stop);
    }
    holds_old_file_ = holds_old_file_ && counts_[0] > 0;
    if (writer_ && !resuming_ && !holds_old_file_) {
        output_.publish();
    }
    workers_ = workers;
    unallotted_ = writer_ ? counts_[0] : 0;
}

void SweepScheduler::reuse(const std::function<bool()>& should_stop) {
    take_over(
        earlier_, grid_, [this](std::uint64_t index) { return is_pending(index); },
        [&](std::vector<NumberedResult>& results) {
            for (const auto& [index, result] : results) {
                count({index, result, {}, std::nullopt});
            }
            writer_->write(results, resuming_);
            statuses_.clear();
            output_.keep_alive();
            return !should_stop();
        });
}

bool SweepScheduler::is_pending(std::uint64_t index) {
    if (!shard_.owns(index) || (!resuming_ && earlier_.empty())) {
        return shard_.owns(index);
    }
    if (index < statuses_first_ || index >= statuses_first_ + statuses_.size()) {
        statuses_first_ = index;
        statuses_.resize(std::min(statuses_at_once, grid_.size() - index));
        writer_->read_statuses(index, statuses_);
    }
    return statuses_[index - statuses_first_] == 0;
}

bool SweepScheduler::seek_pending() {
    for (; unallotted_ > 0 && !queue_.is_empty(); queue_.pop()) {
        // A ring is handed out once, so a status read before others were is still good.
        if (is_pending(queue_.front())) {
            return true;
        }
    }
    return false;
}

void SweepScheduler::count(const Outcome& outcome) {
    --counts_[0];
    ++counts_.at(static_cast<std::size_t>(outcome.result.status));
    advice_.note(outcome);
}

Allotment SweepScheduler::exchange(std::span<const Outcome> outcomes, const Demand& demand) {
    const std::scoped_lock lock(mutex_);
    for (const Outcome& outcome : outcomes) {
        unsaved_.push_back({outcome.index, outcome.result});
        count(outcome);
    }
    Allotment allotment;
    const std::uint64_t fair_share =
        std::min(demand.room.rings, (unallotted_ + workers_ - 1) / workers_);
    for (std::uint64_t cars = 0; allotment.rings.size() < fair_share && seek_pending();
         --unallotted_) {
        cars += static_cast<std::uint64_t>(grid_.cars(queue_.front()));
        if (!demand.takes(cars, allotment)) {
            break;
        }
        allotment.rings.push_back(queue_.front());
        queue_.pop();
    }
    allotment.last = !seek_pending();
    return allotment;
}

void SweepScheduler::save(bool is_last) {
    std::unique_lock lock(mutex_);
    if (!is_last && since_save_.seconds() < seconds_between_saves &&
        unsaved_.size() <= most_unsaved) {
        return;
    }
    std::vector<NumberedResult> results = std::exchange(unsaved_, {});
    lock.unlock();
    if (!results.empty()) {
        writer_->write(results, true);
        if (std::exchange(holds_old_file_, false)) {
            output_.publish();
        }
    }
    output_.keep_alive();
    since_save_.restart();
}

LeadScheduler::Tally SweepScheduler::tally() const {
    const StatusCounts now = counts();
    return {"ring", std::accumulate(now.begin(), now.end(), std::uint64_t{0}), now[0]};
}

StatusCounts SweepScheduler::counts() const {
    const std::scoped_lock lock(mutex_);
    return counts_;
}

}  // namespace rondo
