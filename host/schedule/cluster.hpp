// The other processes of a sweep. This base class is the case where there are none.
#pragma once

#include <functional>

#include "backend/machine_share.hpp"
#include "schedule/scheduler.hpp"

namespace rondo {

class Cluster {
public:
    explicit Cluster(MachineShare machine = {}) : machine_(machine) {}
    virtual ~Cluster() = default;

    /// The leader keeps the scheduler and writes the file; it runs rings as well.
    [[nodiscard]] virtual bool leads() const { return true; }
    [[nodiscard]] virtual int size() const { return 1; }
    [[nodiscard]] const MachineShare& machine() const { return machine_; }

    /// All take this step, and if it throws for one it throws for all.
    virtual void together(const std::function<void()>& step) { step(); }
    /// The same for all only if all pass the same.
    virtual bool all_same(std::uint64_t /*value*/) { return true; }
    virtual std::uint64_t sum(std::uint64_t value) { return value; }

    /// For the leader: answers the others from `scheduler`, and tells them if it is `stopping`.
    /// True once all have left. Sets `stopping` if one of them was stopped.
    virtual bool serve(Scheduler& /*scheduler*/, bool& /*stopping*/) { return true; }

    /// For the others: their line to the scheduler.
    virtual Scheduler& leader() { throw std::logic_error("a lone process has no leader"); }
    /// Tells the leader if this process is `stopping` or `leaving`. True if the leader is stopping.
    virtual bool report(bool /*stopping*/, bool /*leaving*/) { return false; }

private:
    MachineShare machine_;
};

}  // namespace rondo
