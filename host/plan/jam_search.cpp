// The `jam` start is a search. If one guess at a jam does not end on a cycle, the ring starts again
// from the next, and the result is that of the best. A wave that lasts to t_max ends the search
// too, unless V's chords promise another jam.
#include <algorithm>

#include "judge/steps.hpp"
#include "plan/plan.hpp"

namespace rondo {
namespace {

/// A guess whose cars run into each other is tried again this many times, each time less deep.
constexpr int most_softenings = 3;

/// A jam that dissolves was only a guess, and so are any collisions that it had or left behind.
bool invents_collisions(const AttemptRecord& record) {
    return record.has_crashed() ||
           (record.status() == Status::uniform &&
            (record.ending.result.collided || record.attempt.guess->plateaus.low <= 0));
}

/// Into how many a jam breaks up depends on the way there, so that must be followed closely.
bool was_too_hasty(const AttemptRecord& record) {
    return record.ending.result.jams > 1 && record.status() != Status::unsettled &&
           Steps(record.attempt.ring, record.attempt.run).cuts_transient_short();
}

bool starts_alike(const Attempt& attempt, const JamGuess& guess) {
    return std::ranges::equal(
        attempt.start(), Attempt{attempt.ring, attempt.run, guess}.start(),
        [](const auto& p, const auto& q) { return p.h == q.h && p.v == q.v; });
}

class JamSearch final : public Plan {
public:
    explicit JamSearch(std::vector<JamGuess> guesses) : guesses_(std::move(guesses)) {}

    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override {
        if (last != nullptr && was_too_hasty(*last)) {
            may_hurry_ = false;
        } else if (last != nullptr) {
            take(*last, result);
        }
        if (merit(result.status()) >= merit(Status::jam) || guesses_.empty()) {
            return std::nullopt;
        }
        Attempt attempt = asked;
        attempt.guess = guesses_.front();
        attempt.run.may_hurry = asked.run.may_hurry && may_hurry_;
        return attempt;
    }

    void transfer(Archive& archive) override {
        archive(guesses_, softenings_, may_hurry_, is_last_resort_);
    }

private:
    void take(const AttemptRecord& last, AttemptRecord& result) {
        if (is_last_resort_ || merit(last.status()) > merit(result.status())) {
            result = last;
        }
        if (last.has_crashed() && !is_last_resort_ && softenings_++ < most_softenings) {
            guesses_.front() = softened(last.attempt.ring, guesses_.front());
            return;
        }
        // Each guess that runs to t_max is dear, and from a dense ring such a law has a better try.
        const RingSetup& ring = last.attempt.ring;
        if (last.status() == Status::unsettled && !last.has_crashed() &&
            (ring.fleet || !ring.law().allows(Shortcut::chords))) {
            return guesses_.clear();
        }
        // On a ring of few cars, several guesses may come to the very same start.
        do {
            guesses_.erase(guesses_.begin());
        } while (!guesses_.empty() && starts_alike(last.attempt, guesses_.front()));
        if (guesses_.empty() && !is_last_resort_ && invents_collisions(result)) {
            guesses_.push_back(mild_bump(last.attempt.ring));
            is_last_resort_ = true;
        }
    }

    std::vector<JamGuess> guesses_;  ///< that are left
    int softenings_ = 0;
    bool may_hurry_ = true, is_last_resort_ = false;
};

}  // namespace

std::unique_ptr<Plan> jam_search(std::vector<JamGuess> guesses) {
    return std::make_unique<JamSearch>(std::move(guesses));
}

}  // namespace rondo
