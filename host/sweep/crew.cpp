#include "sweep/crew.hpp"

#include <algorithm>

#include "support/stopwatch.hpp"
#include "theory/interruption.hpp"

namespace rondo {

Crew::Crew(const Grid& grid, const Backend& backend, Dealer& dealer)
    : grid_(grid), dealer_(dealer), theory_(grid), running_(backend.engines.size()) {
    const auto run = [this](Engine* engine) {
        std::exception_ptr error;
        try {
            work(*engine);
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
        for (const auto& engine : backend.engines) {
            threads_.emplace_back(run, engine.get());
        }
    } catch (const std::system_error&) {
        stop();
        throw Error("the system will not start so many threads; lower --threads");
    }
}

Crew::~Crew() { stop(); }

void Crew::stop() {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    changed_.notify_all();
}

bool Crew::wait_for(std::chrono::microseconds time) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, time, [this] { return running_ == 0; });
}

void Crew::rethrow() const {
    if (error_) {
        std::rethrow_exception(error_);
    }
}

Outcome Crew::outcome_of(const Batch::Member& member) {
    const RingRun& run = member.run;
    Outcome outcome{member.index, run.result(), run.judge().remarks(), std::nullopt};
    outcome.theory_gap = theory_.fill(member.index, run.ring(), outcome.result);
    return outcome;
}

void Crew::work(Engine& engine) {
    theory::stop_flag = &stopping_;
    Batch batch(engine);
    std::vector<Outcome> outcomes;
    const auto hand_in = [&] {
        if (!outcomes.empty()) {
            dealer_.exchange(outcomes, {});
            outcomes.clear();
        }
    };
    bool dealer_has_more = true;
    bool has_new_room = true;
    while (!stopping_) {
        if (dealer_has_more && (has_new_room || batch.empty())) {
            const Deal deal = dealer_.exchange(outcomes, {batch.room(), batch.empty()});
            outcomes.clear();
            for (const std::uint64_t index : deal.rings) {
                batch.start(index, grid_.ring(index), grid_.spec().run);
            }
            dealer_has_more = !deal.last;
            has_new_room = !deal.rings.empty() && batch.room().rings > 0;
        }
        hand_in();
        if (batch.empty() && !wait_for_share(batch)) {
            return;
        }
        // Predictions can be slow, and must not keep results or a signal waiting.
        for (Stopwatch waiting; const Batch::Member& member : batch.run_round()) {
            if (waiting.seconds() > 0.2) {
                hand_in();
                waiting.restart();
            }
            try {
                outcomes.push_back(outcome_of(member));
            } catch (const theory::Interrupted&) {
                break;
            }
            has_new_room = true;
        }
        share_if_wanted(batch);
    }
    hand_in();
}

void Crew::share_if_wanted(Batch& batch) {
    if (idle_ == 0 || batch.members().size() < 2) {
        return;
    }
    const std::scoped_lock lock(mutex_);
    if (shared_.empty()) {
        std::ranges::move(batch.split(), std::back_inserter(shared_));
        changed_.notify_all();
    }
}

bool Crew::wait_for_share(Batch& batch) {
    std::unique_lock lock(mutex_);
    ++idle_;
    changed_.notify_all();
    changed_.wait(lock, [this] { return stopping_ || !shared_.empty() || idle_ == running_; });
    --idle_;
    while (!stopping_ && !shared_.empty() && batch.takes(shared_.front().member.run.ring().cars)) {
        batch.admit(std::move(shared_.front()));
        shared_.pop_front();
    }
    return !batch.empty();
}

}  // namespace rondo
