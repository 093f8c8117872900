// One ring, from its first start to its result.
//
// Most starts are run once. The `jam` start is a search. A short ring may stand in for a long one.
// Failing that, if one guess at a jam does not end on a cycle, the ring starts again from the next,
// and the result is that of the best. If all dissolve, a jam may be brought from another headway.
#pragma once

#include "judge/judge.hpp"
#include "plan/approach.hpp"
#include "plan/short_ring.hpp"
#include "plan/stiffness.hpp"

namespace rondo {

/// All that a short ring's ending depends on.
struct ShortRingKey {
    Law::Key law;
    int cars;
    double headway, congested, free, front_cars;
    RunSettings run;

    auto operator<=>(const ShortRingKey&) const = default;
};

class RingRun {
public:
    enum class Next : std::uint8_t { start_again, done };

    RingRun(RingSetup ring, const RunSettings& run);

    /// As the spec describes it. That of judge() may be a shorter one.
    [[nodiscard]] const RingSetup& ring() const { return ring_; }
    [[nodiscard]] const RunSettings& settings() const { return run_; }
    /// Of the start that is under way or, in the end, of the one that gave the result.
    [[nodiscard]] const Judge& judge() const { return judge_; }
    [[nodiscard]] Cars start() const { return start_of(judge_.ring()); }
    /// Which of the whole ring's starts that is, from 0.
    [[nodiscard]] std::size_t attempt() const {
        return approach_.is_under_way() ? guesses_.size() : attempt_;
    }
    [[nodiscard]] bool is_shortened() const { return short_ring_.has_value(); }

    /// Such as "a=1 is at t = 5200 of at most 2e+06".
    [[nodiscard]] std::string progress(const std::string& name) const;

    [[nodiscard]] Orders orders() const { return judge_.orders(); }
    /// Takes the outcome of orders(). True if the start has ended, and go_on() is due.
    bool observe(const Report& report, const FetchCars& fetch_cars);
    /// After `start_again` the engine must be given the judge's ring and start() anew.
    Next go_on();

    /// Nothing unless the next start is that of a short ring.
    [[nodiscard]] std::optional<ShortRingKey> short_ring_key() const;
    /// Goes on as if that start had been run and had ended so.
    Next take_short_ring(const Ending& ending);
    /// Once it is done.
    [[nodiscard]] const RingResult& result() const { return ending_.result; }
    [[nodiscard]] const Remarks& remarks() const { return ending_.remarks; }

    /// All that changes as the ring runs. To read, it must have been made for the same ring.
    void transfer(Archive& archive);

private:
    struct Attempt {
        Judge judge;
        Ending ending;
        std::size_t number;
    };

    [[nodiscard]] Cars start_of(const RingSetup& ring) const;
    [[nodiscard]] Judge next_judge() const;
    /// The start that has just ended is to be repeated at a shorter step.
    [[nodiscard]] bool is_too_stiff();
    [[nodiscard]] Next after_guess();
    [[nodiscard]] Next after_last_guess();
    [[nodiscard]] Next after_approach();
    void return_to_best();
    /// Its cars came to where the law or V has no value.
    [[nodiscard]] bool has_crashed() const;
    [[nodiscard]] bool invents_collisions() const;

    RingSetup ring_;
    RunSettings run_;
    std::vector<JamGuess> guesses_;  ///< none unless it is the `jam` start
    std::optional<ShortRing> short_ring_;
    std::size_t attempt_ = 0;
    Approach approach_;
    Cars last_cars_;  ///< of a stage of the approach, from its end until go_on()
    Stiffness stiffness_;
    Judge judge_;
    std::unique_ptr<Attempt> best_;  ///< of those that have ended
    int softenings_ = 0;
    bool is_last_resort_ = false;
    Ending ending_;
};

}  // namespace rondo
