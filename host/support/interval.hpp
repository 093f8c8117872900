#pragma once

namespace rondo {

struct Interval {
    double low, high;

    [[nodiscard]] double width() const { return high - low; }
    [[nodiscard]] double middle() const { return (low + high) / 2; }
    [[nodiscard]] bool contains(double x) const { return x >= low && x <= high; }
};

}  // namespace rondo
