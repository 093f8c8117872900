// Shares out a span of time among parts that run one after another.
#pragma once

#include <algorithm>

#include "support/stopwatch.hpp"

namespace rondo::report {

class TimeBudget {
public:
    /// Most parts end early, so each may take its weight this many times over. Those that follow
    /// then get less, but never nothing.
    static constexpr double leeway = 2;

    /// `weight` is that of all parts together.
    TimeBudget(double seconds, double weight) : seconds_(seconds), weight_left_(weight) {}

    /// The limit of the next part, in seconds.
    double next(double weight = 1) {
        weight_left_ -= weight;
        const double share = leeway * weight / (leeway * weight + weight_left_);
        return std::max(seconds_ - clock_.seconds(), 0.0) * share;
    }

private:
    Stopwatch clock_;
    double seconds_, weight_left_;
};

}  // namespace rondo::report
