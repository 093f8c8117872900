// Where workers get their rings and leave their results: the ledger itself, or a line to it.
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

struct Deal {
    std::vector<std::uint64_t> rings;
    bool last = false;  ///< there are no more
};

struct Appetite {
    Capacity room;
    bool idle;  ///< it takes one ring even if that has more cars than there is room for

    /// Whether one more ring can join the deal, which would then have so many cars.
    [[nodiscard]] bool takes(std::uint64_t cars, const Deal& deal) const {
        return cars <= room.cars || (idle && deal.rings.empty());
    }
};

/// Safe to share between threads.
class Dealer {
public:
    virtual ~Dealer() = default;
    virtual Deal exchange(std::span<const Outcome> outcomes, const Appetite& appetite) = 0;
};

/// The dealer that the leader keeps, which also saves what comes back.
class Books : public Dealer {
public:
    struct Tally {
        const char* noun;
        std::uint64_t total, pending;
    };
    [[nodiscard]] virtual Tally tally() const = 0;

    /// Both are for the one thread that owns the books.
    virtual void save_if_due() = 0;
    virtual void save() = 0;
};

}  // namespace rondo
