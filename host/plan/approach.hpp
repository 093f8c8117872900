// The way to a jam that no guess leads to.
//
// Where the coupling varies with the gap, a jam near its fold is a dip of a few cars, which looks
// like none of the guesses and which few starts reach. So it is made where uniform flow is
// unstable, and the ring is then brought to its own length in ever smaller stages.
#pragma once

#include "engine/engine.hpp"
#include "start/jam_guess.hpp"
#include "support/archive.hpp"

namespace rondo {

class Approach {
public:
    /// One that is not under way.
    Approach() = default;
    /// Nor is this, if the guesses can be trusted or the ring is far from the `likeliest`. The jam
    /// is made from `harmless`, a guess whose cars have not run into each other.
    Approach(const RingSetup& ring, const JamGuess& likeliest, const JamGuess& harmless);

    [[nodiscard]] bool is_under_way() const { return !cars_.empty(); }
    /// The ring has its own length, and is to be run to its verdict.
    [[nodiscard]] bool has_arrived() const;

    /// What to run next.
    [[nodiscard]] RingSetup ring(RingSetup own) const;
    [[nodiscard]] RunSettings settings(const RingSetup& own, RunSettings run) const;
    [[nodiscard]] const Cars& start() const { return cars_; }

    /// Takes the cars of a stage that has kept its jam. False if the next would close a gap.
    bool go_on(const RingSetup& own, Cars cars);

    void transfer(Archive& archive) { archive(stage_, first_headway_, cars_); }

private:
    int stage_ = 0;
    double first_headway_ = 0;
    Cars cars_;
};

}  // namespace rondo
