// Where workers get their rings and leave their results: the leader's scheduler, or a line to it.
#pragma once

#include "judge/judge.hpp"
#include "rondo/predict.hpp"

namespace rondo {

/// Plain bytes, so that it can be sent between processes.
struct Outcome {
    std::uint64_t index;
    RingResult result;
    Remarks remarks;
    std::optional<NoPrediction::Reason> theory_gap;
};

struct Allotment {
    std::vector<std::uint64_t> rings;
    bool last = false;  ///< there are no more
};

struct Demand {
    Capacity room;
    bool idle;  ///< it takes one ring even if that has more cars than there is room for

    /// Whether one more ring can join the allotment, which would then have so many cars.
    [[nodiscard]] bool takes(std::uint64_t cars, const Allotment& allotment) const {
        return cars <= room.cars || (idle && allotment.rings.empty());
    }
};

/// Safe to share between threads.
class Scheduler {
public:
    virtual ~Scheduler() = default;
    virtual Allotment exchange(std::span<const Outcome> outcomes, const Demand& demand) = 0;
};

/// The scheduler that the leader keeps, which also saves what comes back.
class LeadScheduler : public Scheduler {
public:
    struct Tally {
        const char* noun;
        std::uint64_t total, pending;
    };
    [[nodiscard]] virtual Tally tally() const = 0;

    /// For the one thread that owns it. Unless it is the last time, it may wait for more to save.
    virtual void save(bool is_last) = 0;
};

}  // namespace rondo
