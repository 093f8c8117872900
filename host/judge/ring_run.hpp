// One ring, from its first start to its result.
//
// Most starts are run once. The `jam` start is a search. A short ring may stand in for a long one.
// Failing that, if one guess at a jam does not end on a cycle, the ring starts again from the next,
// and the result is that of the best.
#pragma once

#include "judge/judge.hpp"
#include "judge/short_ring.hpp"

namespace rondo {

class RingRun {
public:
    enum class Next : std::uint8_t { go_on, start_again, done };

    RingRun(RingSetup ring, const RunSettings& run);

    /// As the spec describes it. That of judge() may be a shorter one.
    [[nodiscard]] const RingSetup& ring() const { return ring_; }
    /// Of the start that is under way or, in the end, of the one that gave the result.
    [[nodiscard]] const Judge& judge() const { return judge_; }
    [[nodiscard]] Cars start() const;
    /// Which of the whole ring's starts that is, from 0.
    [[nodiscard]] std::size_t attempt() const { return attempt_; }
    [[nodiscard]] bool is_shortened() const { return short_ring_.has_value(); }

    [[nodiscard]] Orders orders() const { return judge_.orders(); }
    /// Takes the outcome of orders(). After `start_again` the engine must be given the judge's ring
    /// and start() in place of the old.
    Next observe(const model::Observation& observation, const FetchCars& fetch_cars);

    [[nodiscard]] const RingResult& result() const { return result_; }

    /// All that changes as the ring runs. To read, it must have been made for the same ring.
    void transfer(Archive& archive);

private:
    struct Attempt {
        Judge judge;
        std::size_t number;
    };

    [[nodiscard]] Judge next_judge() const;
    [[nodiscard]] Next after_short_ring();
    [[nodiscard]] Next after_guess();
    [[nodiscard]] bool invents_collisions() const;

    RingSetup ring_;
    RunSettings run_;
    std::vector<JamGuess> guesses_;  ///< none unless it is the `jam` start
    std::optional<ShortRing> short_ring_;
    Judge judge_;
    std::size_t attempt_ = 0;
    std::unique_ptr<Attempt> best_;  ///< of those that have ended
    bool is_last_resort_ = false;
    RingResult result_;
};

}  // namespace rondo
