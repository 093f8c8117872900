// The threads of one process, each driving an engine.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <thread>

#include "backend/backend.hpp"
#include "resume/checkpoints.hpp"
#include "schedule/batch.hpp"
#include "schedule/rings.hpp"
#include "schedule/scheduler.hpp"
#include "support/stopwatch.hpp"

namespace rondo {

class WorkerPool {
public:
    /// Starts at once.
    WorkerPool(Rings& rings, const Backend& backend, Scheduler& scheduler,
               Checkpoints& checkpoints);
    ~WorkerPool();

    /// Workers hand in what they have finished and drop the rest.
    void stop();
    /// True once all workers have ended.
    bool wait_for(std::chrono::microseconds time);
    /// Throws what a worker threw, if any did.
    void rethrow() const;
    /// How far the ring has got that has run longest, if that is long. Otherwise empty.
    [[nodiscard]] std::string slowest_ring() const;

private:
    void work(const Worker& worker);
    /// Until there is no more to do, or only so much as `leave` may take over.
    void run(Batch& batch, bool scheduler_has_more, std::optional<Capacity> leave);
    [[nodiscard]] Outcome outcome_of(const Batch::Member& member);

    void start(Batch& batch, std::uint64_t index);
    void save_rings(Batch& batch);
    void note_slowest(const Batch& batch);

    // When the scheduler runs out, a worker with nothing to do takes over some of another's rings.
    void share_if_wanted(Batch& batch);
    bool wait_for_share(Batch& batch);

    Rings& rings_;
    Scheduler& scheduler_;
    Checkpoints& checkpoints_;
    Capacity largest_share_;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::atomic<bool> stopping_{false};
    std::atomic<std::size_t> idle_{0};
    std::size_t running_;
    std::deque<Batch::MovingRing> shared_;
    std::map<const Batch*, std::pair<double, std::string>> slowest_;  ///< its car-steps and state
    Stopwatch since_tidied_;
    std::exception_ptr error_;
    std::vector<std::jthread> threads_;
};

}  // namespace rondo
