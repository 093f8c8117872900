#pragma once

#include "rondo/model/number.hpp"

namespace rondo {

/// Empty until it takes in a value.
struct Interval {
    double low = HUGE_VAL, high = -HUGE_VAL;

    [[nodiscard]] RONDO_SHARED double width() const { return high - low; }
    [[nodiscard]] RONDO_SHARED double middle() const { return (low + high) / 2; }
    [[nodiscard]] RONDO_SHARED bool contains(double x) const { return x >= low && x <= high; }
    [[nodiscard]] RONDO_SHARED bool holds(Interval other) const {
        return other.low >= low && other.high <= high;
    }
    /// Further from the middle than this share of the width.
    [[nodiscard]] RONDO_SHARED bool is_off_centre(double value, double leeway) const {
        return model::magnitude(value - middle()) > leeway * width();
    }
    [[nodiscard]] RONDO_SHARED Interval with(Interval other) const {
        return {model::lesser(low, other.low), model::greater(high, other.high)};
    }
    [[nodiscard]] RONDO_SHARED Interval with(double value) const { return with({value, value}); }
};

}  // namespace rondo
