#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace rondo {

/// A short decimal such as 1.15, if `value` misses one only by the rounding of numbers of this
/// size.
double as_typed(double value, double size);

/// What a spec key holds: one value, or the list or range of an axis. A range is never laid out in
/// memory. A key that holds words holds their places in a list of words.
class Values {
public:
    struct Range {
        double from, to;
        std::uint64_t count;
        bool logarithmic;
        bool whole;  ///< round to whole numbers
    };

    explicit Values(double single) : list_{single} {}
    explicit Values(std::vector<double> list) : list_(std::move(list)), is_axis_(true) {}
    explicit Values(Range range) : range_(range), is_axis_(true) {}

    [[nodiscard]] bool is_axis() const { return is_axis_; }
    [[nodiscard]] std::uint64_t size() const { return list_.empty() ? range_.count : list_.size(); }
    [[nodiscard]] double at(std::uint64_t place) const;

    [[nodiscard]] double min() const;
    [[nodiscard]] double max() const;
    /// Empty for a range.
    [[nodiscard]] const std::vector<double>& list() const { return list_; }

private:
    std::vector<double> list_;
    Range range_{};
    bool is_axis_ = false;
};

}  // namespace rondo
