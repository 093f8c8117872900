#include "schedule/worker_pool.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/log.hpp"
#include "theory/interruption.hpp"

namespace rondo {
namespace {

/// What a kill can cost a long ring.
constexpr double seconds_between_checkpoints = 60;
/// As often as a person would look.
constexpr double seconds_between_notes = 0.2;
/// A ring is worth a word once it has taken about a second of a CPU.
constexpr double car_steps_worth_a_note = 2e8;
/// Rings move one at a time, and each waits for its device. This many fill a CPU's lanes.
constexpr std::uint64_t most_rings_shared = 64;

}  // namespace

WorkerPool::WorkerPool(Rings& rings, const Backend& backend, Scheduler& scheduler,
                       Checkpoints& checkpoints)
    : rings_(rings),
      scheduler_(scheduler),
      checkpoints_(checkpoints),
      largest_share_{most_rings_shared, backend.few_cars.value_or(~0ULL)},
      running_(backend.workers.size()) {
    const auto guarded = [this](const Worker* worker) {
        std::exception_ptr error;
        try {
            work(*worker);
        } catch (...) {
            error = std::current_exception();
            stop();
        }
        const std::scoped_lock lock(mutex_);
        error_ = error_ ? error_ : error;
        --running_;
        changed_.notify_all();
    };
    try {
        for (const Worker& worker : backend.workers) {
            threads_.emplace_back(guarded, &worker);
        }
    } catch (const std::system_error&) {
        stop();
        throw Error("the system will not start so many threads; lower --threads");
    }
}

WorkerPool::~WorkerPool() { stop(); }

void WorkerPool::stop() {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    changed_.notify_all();
}

bool WorkerPool::wait_for(std::chrono::microseconds time) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, time, [this] { return running_ == 0; });
}

void WorkerPool::rethrow() const {
    if (error_) {
        std::rethrow_exception(error_);
    }
}

Outcome WorkerPool::outcome_of(const Batch::Member& member) {
    const RingRun& run = member.run;
    Outcome outcome{member.index, run.result(), run.remarks(), std::nullopt};
    outcome.theory_gap = rings_.add_theory(run.asked().ring, outcome.result);
    return outcome;
}

void WorkerPool::work(const Worker& worker) {
    theory::stop_flag = &stopping_;
    Batch batch(*worker.engine);
    if (!worker.finisher) {
        return run(batch, true, std::nullopt);
    }
    Batch last(*worker.finisher);
    const Capacity few{last.room().rings, largest_share_.cars};
    run(batch, true, few);
    if (!stopping_) {
        for (Batch::MovingRing& moving : batch.hand_over(few)) {
            last.admit(std::move(moving));
        }
        note_slowest(batch);
        run(last, false, std::nullopt);
    }
}

void WorkerPool::run(Batch& batch, bool scheduler_has_more, std::optional<Capacity> leave) {
    std::vector<Outcome> outcomes;
    const auto hand_in = [&] {
        if (!outcomes.empty()) {
            scheduler_.exchange(outcomes, {});
            outcomes.clear();
        }
    };
    bool has_new_room = true;
    Stopwatch since_saved;
    Stopwatch since_noted;
    while (!stopping_) {
        if (scheduler_has_more && (has_new_room || batch.empty())) {
            const Allotment allotment =
                scheduler_.exchange(outcomes, {batch.room(), batch.empty()});
            outcomes.clear();
            for (const std::uint64_t index : allotment.rings) {
                start(batch, index);
            }
            scheduler_has_more = !allotment.last;
            has_new_room = !allotment.rings.empty() && batch.room().rings > 0;
        }
        hand_in();
        if (batch.empty() || since_noted.is_due(seconds_between_notes)) {
            note_slowest(batch);
        }
        const Capacity held = batch.held();
        const bool is_few = leave && held.rings <= leave->rings &&
                            batch.own_cars() <= leave->cars && held.rings == batch.running().size();
        if ((is_few && !scheduler_has_more) || (batch.empty() && !wait_for_share(batch))) {
            break;
        }
        // Predictions can be slow, and must not keep results or a signal waiting.
        for (Stopwatch waiting; const Batch::Member& member : batch.run_round()) {
            if (waiting.is_due(seconds_between_notes)) {
                hand_in();
            }
            try {
                outcomes.push_back(outcome_of(member));
            } catch (const theory::Interrupted&) {
                break;
            }
            checkpoints_.note_finished(member.index);
            has_new_room = true;
        }
        share_if_wanted(batch);
        if (since_saved.is_due(seconds_between_checkpoints)) {
            save_rings(batch);
        }
    }
    hand_in();
    save_rings(batch);
}

void WorkerPool::start(Batch& batch, std::uint64_t index) {
    if (checkpoints_.has(index)) {
        Batch::MovingRing ring{{index, rings_.ring(index), rings_.settings(index)}, {}};
        if (std::optional<Archive> saved = checkpoints_.load(index, ring.member.run)) {
            (*saved)(ring.member.run, ring.state);
            return batch.admit(std::move(ring));
        }
        log::info(
            fmt::format("The saved state of {} is damaged, or from another spec, build or "
                        "processor, so it starts again.",
                        rings_.describe(index)));
    }
    batch.start(index, rings_.ring(index), rings_.settings(index));
}

void WorkerPool::save_rings(Batch& batch) {
    const auto save = [this](Batch::Member& member, Batch::State state) {
        Archive archive;
        archive(member.run, state);
        checkpoints_.save(member.index, member.run, archive);
    };
    batch.save(Checkpoints::least_car_steps, save);
    if (stopping_) {
        batch.save(Checkpoints::least_car_steps_at_stop, save, Checkpoints::most_at_stop);
    }
    const std::scoped_lock lock(mutex_);
    // Rings that were on their way to another worker when the stop came.
    for (; stopping_ && !shared_.empty(); shared_.pop_front()) {
        auto& [member, state] = shared_.front();
        if (!state.cars.empty() &&
            member.car_steps - member.saved_at >= Checkpoints::least_car_steps_at_stop) {
            save(member, std::move(state));
        }
    }
    if (since_tidied_.is_due(seconds_between_checkpoints)) {
        checkpoints_.tidy();
    }
}

void WorkerPool::note_slowest(const Batch& batch) {
    std::pair<double, std::string> note;
    const auto slowest = std::ranges::max_element(batch.running(), {}, &Batch::Member::car_steps);
    if (!batch.running().empty() && slowest->car_steps > car_steps_worth_a_note) {
        note = {slowest->car_steps, slowest->run.progress(rings_.describe(slowest->index))};
    }
    const std::scoped_lock lock(mutex_);
    slowest_[&batch] = std::move(note);
}

std::string WorkerPool::slowest_ring() const {
    const std::scoped_lock lock(mutex_);
    const auto slowest =
        std::ranges::max_element(slowest_, {}, [](const auto& p) { return p.second.first; });
    return slowest == slowest_.end() ? "" : slowest->second.second;
}

void WorkerPool::share_if_wanted(Batch& batch) {
    if (idle_ == 0 || batch.movable() < 2) {
        return;
    }
    const std::scoped_lock lock(mutex_);
    if (shared_.empty()) {
        const std::uint64_t rings = std::min(batch.movable() / 2, largest_share_.rings);
        std::ranges::move(batch.hand_over({rings, largest_share_.cars}),
                          std::back_inserter(shared_));
        changed_.notify_all();
    }
}

bool WorkerPool::wait_for_share(Batch& batch) {
    std::unique_lock lock(mutex_);
    ++idle_;
    changed_.notify_all();
    changed_.wait(lock, [this] { return stopping_ || !shared_.empty() || idle_ == running_; });
    --idle_;
    while (!stopping_ && !shared_.empty() &&
           batch.takes(shared_.front().member.run.attempt().ring.cars)) {
        batch.admit(std::move(shared_.front()));
        shared_.pop_front();
    }
    return !batch.empty();
}

}  // namespace rondo
