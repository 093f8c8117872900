// The length of a discontinuous V's steps. They are exact while switches come one at a time. Where
// switches crowd, the back end undoes the round, and it is ordered again in shorter steps.
//
// They go down to 0.1 sqrt(tolerance) / a. A given dt is the longest.
#pragma once

#include <algorithm>
#include <cmath>

namespace rondo {

class Pace {
public:
    /// Steps of `shortest` or less always stand, so a continuous V passes `longest` twice.
    Pace(double longest, double shortest)
        : longest_(longest),
          most_halvings_(
              longest > shortest ? static_cast<int>(std::ceil(std::log2(longest / shortest))) : 0) {
    }

    [[nodiscard]] double dt() const {
        return halvings_ == 0 ? longest_ : std::ldexp(longest_, -halvings_);
    }
    [[nodiscard]] bool exact() const { return halvings_ < most_halvings_; }

    /// Each round that stands then lengthens the steps again.
    [[nodiscard]] bool is_slowed() const { return halvings_ > 0; }

    /// After a leg at this pace.
    void adapt(bool was_undone) {
        halvings_ = std::clamp(halvings_ + (was_undone ? retreat : -1), 0, most_halvings_);
    }

private:
    /// Halvings after an undone round. With only one, every second round could be wasted.
    static constexpr int retreat = 2;

    double longest_;
    int most_halvings_;
    int halvings_ = 0;
};

}  // namespace rondo
