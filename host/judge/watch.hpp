// Follows a ring while it runs at one time step: keeps the clock, places the level whose crossings
// are timed, and feeds the laps to the record of the pattern.
#pragma once

#include "judge/extremes.hpp"
#include "judge/pattern.hpp"

namespace rondo {

class Watch {
public:
    Watch(const RingSetup& ring, double dt, double level);

    void add(const RingSetup& ring, const model::Observation& observation, int steps);

    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] double level() const { return level_; }
    [[nodiscard]] double elapsed() const { return static_cast<double>(steps_) * dt_; }

    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    /// For how long the pattern has been on record.
    [[nodiscard]] double pattern_age() const { return elapsed() - pattern_since_; }
    /// The last round added a lap to it.
    [[nodiscard]] bool has_news() const { return has_news_; }
    [[nodiscard]] const Extremes& extremes() const { return extremes_; }
    /// The headways of the last few snapshots.
    [[nodiscard]] Interval recent_headways() const;

private:
    void restart_pattern(const RingSetup& ring);

    double dt_, level_;
    std::int64_t steps_ = 0;
    double distance_ = 0;
    std::array<Interval, 6> snapshots_{};
    std::size_t rounds_ = 0;
    Laps laps_;
    Pattern pattern_;
    double pattern_since_ = 0;
    bool has_news_ = false;
    Extremes extremes_;
};

}  // namespace rondo
