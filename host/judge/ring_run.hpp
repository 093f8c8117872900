// One ring, from its first start to its result.
//
// Most starts are run once. The `jam` start is a search: if one guess at a jam does not end on a
// cycle, the ring starts again from the next, and the result is that of the best.
#pragma once

#include "judge/jam_guess.hpp"
#include "judge/judge.hpp"

namespace rondo {

class RingRun {
public:
    enum class Next : std::uint8_t { go_on, start_again, done };

    RingRun(RingSetup ring, const RunSettings& run);

    [[nodiscard]] const RingSetup& ring() const { return judge_.ring(); }
    /// Of the start that is under way or, in the end, of the one that gave the result.
    [[nodiscard]] Cars start() const;
    /// Which start that is, from 0.
    [[nodiscard]] std::size_t attempt() const { return attempt_; }
    [[nodiscard]] const Judge& judge() const { return judge_; }

    [[nodiscard]] Orders orders() const { return judge_.orders(); }
    /// Takes the outcome of orders(). After `start_again` the ring's cars must be set to start().
    Next observe(const model::Observation& observation, const FetchCars& fetch_cars);

private:
    struct Attempt {
        Judge judge;
        std::size_t number;
    };

    [[nodiscard]] bool invents_collisions() const;

    Judge judge_;
    std::vector<JamGuess> guesses_;  ///< none unless it is the `jam` start
    std::size_t attempt_ = 0;
    std::unique_ptr<Attempt> best_;  ///< of those that have ended
    bool is_last_resort_ = false;
};

}  // namespace rondo
