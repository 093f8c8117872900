#include "boundary/edge_scheduler.hpp"

#include <algorithm>
#include <utility>

#include "support/fail.hpp"

namespace rondo {
namespace {

constexpr double least_seconds_between_saves = 1;
/// The whole file is written each time, so a large one is saved less often: after this many times
/// as long as that takes.
constexpr double work_per_save = 20;

}  // namespace

EdgeScheduler::EdgeScheduler(const Trials& trials, const OutputFile& output,
                             std::optional<double> resolution, std::uint64_t workers)
    : trials_(trials), output_(output), workers_(workers) {
    const ResultReader file(output.name());
    if (const std::optional<BoundaryRecord> old = read_boundary(file)) {
        if (old->axis != trials.axis()) {
            refuse("{0}: holds a boundary along {1}; pass --along {1}, or write to another file",
                   output.name(), file.grid().axes()[old->axis].name);
        }
        for (const Trial& trial : old->trials) {
            verdicts_[number_of(trial)] = trial.status;
        }
    }
    const std::vector<Status> statuses = file.statuses();
    for (std::uint64_t line = 0; line < trials.lines(); ++line) {
        for (Edge& edge : trials.edges_of(line, statuses, resolution)) {
            searches_.push_back({std::move(edge)});
            ++unfinished_;
            review(searches_.size() - 1);
        }
    }
}

void EdgeScheduler::review(std::size_t search) {
    auto& [edge, crossings, awaited] = searches_[search];
    crossings = narrowed(edge, [&, line = edge.line](double value, int level) {
        const Trial trial = trials_.nearest(line, value, level);
        const auto known = verdicts_.find(number_of(trial));
        if (known != verdicts_.end()) {
            return Sample{trials_.value_of(trial), known->second};
        }
        if (!awaited_.contains(number_of(trial))) {
            unallotted_.push_back(number_of(trial));
        }
        awaited_.emplace(number_of(trial), search);
        ++searches_[search].awaited;
        return Sample{trials_.value_of(trial), Status::pending};
    });
    unfinished_ -= awaited == 0 ? 1 : 0;
}

Allotment EdgeScheduler::exchange(std::span<const Outcome> outcomes, const Demand& demand) {
    const std::scoped_lock lock(mutex_);
    for (const Outcome& outcome : outcomes) {
        verdicts_[outcome.index] = outcome.result.status;
        has_news_ = true;
        while (const auto entry = awaited_.extract(outcome.index)) {
            if (--searches_[entry.mapped()].awaited == 0) {
                review(entry.mapped());
            }
        }
    }
    // Of all that are under way, or a worker would hand most of its own edges on each time.
    const std::uint64_t fair_share =
        std::min(demand.room.rings, (awaited_.size() + workers_ - 1) / workers_);
    Allotment allotment;
    for (std::uint64_t cars = 0; allotment.rings.size() < fair_share && !unallotted_.empty();
         unallotted_.pop_front()) {
        cars += static_cast<std::uint64_t>(trials_.cars(unallotted_.front()));
        if (!demand.takes(cars, allotment)) {
            break;
        }
        allotment.rings.push_back(unallotted_.front());
    }
    allotment.last = awaited_.empty();
    return allotment;
}

LeadScheduler::Tally EdgeScheduler::tally() const {
    const std::scoped_lock lock(mutex_);
    return {"crossing", searches_.size(), unfinished_};
}

BoundaryRecord EdgeScheduler::record() const {
    const std::scoped_lock lock(mutex_);
    BoundaryRecord record{trials_.axis(), {}, unfinished_, {}};
    for (const EdgeSearch& search : searches_) {
        std::ranges::copy(search.crossings, std::back_inserter(record.crossings));
    }
    for (const auto& [number, status] : verdicts_) {
        record.trials.emplace_back(trial_of(number)).status = status;
    }
    std::ranges::sort(record.trials, {}, [](const Trial& trial) {
        return std::tuple(trial.ring, trial.share, trial.level);
    });
    return record;
}

void EdgeScheduler::save(bool is_last) {
    output_.keep_alive();
    const bool is_due = is_last || since_save_.seconds() > std::max(least_seconds_between_saves,
                                                                    work_per_save * save_seconds_);
    if (const std::scoped_lock lock(mutex_); !is_due || !std::exchange(has_news_, false)) {
        return;
    }
    const Stopwatch clock;
    write_boundary(output_, record());
    save_seconds_ = clock.seconds();
    since_save_.restart();
}

}  // namespace rondo
