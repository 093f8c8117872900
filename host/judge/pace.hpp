// The length of a discontinuous V's steps. They are exact while switches come one at a time. Where
// switches crowd, the back end undoes the round, and it is ordered again in shorter steps.
#pragma once

#include <algorithm>
#include <cmath>

#include "rondo/model/observation.hpp"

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

    /// Takes the census of a round at this pace. False if the round was undone.
    bool accepts(const model::Census& census) {
        const bool undone = exact() && !census.is_finite();
        halvings_ = std::clamp(halvings_ + (undone ? retreat : -1), 0, most_halvings_);
        return !undone;
    }

private:
    /// Halvings after an undone round. With only one, every second round could be wasted.
    static constexpr int retreat = 2;

    double longest_;
    int most_halvings_;
    int halvings_ = 0;
};

}  // namespace rondo
