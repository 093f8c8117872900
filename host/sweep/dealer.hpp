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

struct Appetite {
    Capacity room;
    bool idle;  ///< it takes one ring even if that has more cars than there is room for
};

struct Deal {
    std::vector<std::uint64_t> rings;
    bool last = false;  ///< there are no more
};

/// Safe to share between threads.
class Dealer {
public:
    virtual ~Dealer() = default;
    virtual Deal exchange(std::span<const Outcome> outcomes, const Appetite& appetite) = 0;
};

}  // namespace rondo
