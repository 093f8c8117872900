// Follows a ring while it runs at one time step: keeps the clock, places the level whose crossings
// are timed, and feeds the laps to the record of the pattern.
#pragma once

#include "backend/engine.hpp"
#include "judge/extremes.hpp"
#include "judge/pattern.hpp"

namespace rondo {

class Watch {
public:
    Watch(const RingSetup& ring, double dt, double level);

    /// Goes on at another step, with a fresh record.
    [[nodiscard]] Watch at_step(const RingSetup& ring, double dt) const;

    void add(const RingSetup& ring, const model::Observation& observation, const Orders& orders);

    /// Single rounds may take halves of it; see Pace.
    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] double level() const { return level_; }
    [[nodiscard]] double elapsed() const { return steps_ * dt_; }

    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    /// For how long the pattern has been on record.
    [[nodiscard]] double pattern_age() const { return elapsed() - pattern_since_; }
    /// The same, with its time on record at earlier steps.
    [[nodiscard]] double pattern_lifetime() const { return pattern_age() + earlier_age_; }
    /// The last round added a lap to it.
    [[nodiscard]] bool has_news() const { return has_news_; }
    [[nodiscard]] const Extremes& extremes() const { return extremes_; }
    /// The headways of the last few snapshots.
    [[nodiscard]] Interval recent_headways() const;

    void transfer(Archive& archive) {
        archive(dt_, level_, steps_, distance_, snapshots_, rounds_, laps_, pattern_,
                pattern_since_, earlier_age_, has_news_, extremes_);
    }

private:
    void restart_pattern(const RingSetup& ring);

    double dt_, level_;
    double steps_ = 0;  ///< a sum of powers of two, so no rounding builds up in the clock
    double distance_ = 0;
    /// Enough that a small ring, whose few cars sample its wave thinly, is seen in several phases.
    std::array<Interval, 6> snapshots_{};
    std::size_t rounds_ = 0;
    Laps laps_;
    Pattern pattern_;
    double pattern_since_ = 0, earlier_age_ = 0;
    bool has_news_ = false;
    Extremes extremes_;
};

}  // namespace rondo
