// Follows a ring while it runs at one time step: keeps the clock, places the level whose crossings
// are timed, and feeds the laps to the record of the pattern.
#pragma once

#include "engine/engine.hpp"
#include "judge/pattern.hpp"

namespace rondo {

class LapTimer {
public:
    LapTimer(const RingSetup& ring, double dt, double level);

    /// Goes on at another step, with a fresh record.
    [[nodiscard]] LapTimer at_step(const RingSetup& ring, double dt) const;

    /// A leg in steps of `dt`.
    void add(const RingSetup& ring, const Report& report, double dt);
    /// Fills in what the back end needs to know of it for the next leg.
    void brief(const RingSetup& ring, Orders& orders) const;

    /// Single rounds may take halves of it; see Pace.
    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] double level() const { return level_; }
    [[nodiscard]] double elapsed() const { return steps_ * dt_; }

    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    /// For how long the pattern has been on record.
    [[nodiscard]] double pattern_age() const { return elapsed() - pattern_since_; }
    /// The same, with its time on record at earlier steps.
    [[nodiscard]] double pattern_lifetime() const { return pattern_age() + earlier_age_; }
    /// It has been on record ever since the step changed.
    [[nodiscard]] bool has_first_pattern() const { return pattern_since_ == 0; }
    /// The last leg added a lap to it.
    [[nodiscard]] bool has_news() const { return has_news_; }
    /// Of the last leg.
    [[nodiscard]] const model::Observation& seen() const { return seen_; }

    /// That which its sums of speeds are about.
    [[nodiscard]] double seen_speed() const { return last_speed_; }

    void transfer(Archive& archive) {
        archive(dt_, level_, speed_, last_speed_, steps_, distance_, squares_, jams_, seen_,
                outdated_, laps_, pattern_, pattern_since_, earlier_age_, has_news_);
    }

private:
    void restart_pattern(const RingSetup& ring, double time);

    double dt_, level_;
    double speed_, last_speed_ = speed_;  ///< among unlike drivers it follows their mean
    double steps_ = 0;  ///< a sum of powers of two, so no rounding builds up in the clock
    double distance_ = 0;
    model::Squares squares_;
    int jams_ = 0;  ///< counted only among unlike drivers
    model::Observation seen_;
    model::Forget outdated_ = model::Forget::everything;  ///< of the back end's notes
    Laps laps_;
    Pattern pattern_;
    double pattern_since_ = 0, earlier_age_ = 0;
    bool has_news_ = false;
};

}  // namespace rondo
