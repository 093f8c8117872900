// Quantities that are measured lap after lap, and how far each may still be from its limit.
#pragma once

#include <array>
#include <vector>

#include "rondo/model/interval.hpp"
#include "support/archive.hpp"

namespace rondo {

/// The latter part of one quantity's record, in three equal windows.
struct Trend {
    std::array<double, 3> means;  ///< oldest first
    double spread;                ///< the furthest that the last window strays from its mean
    double early_spread;          ///< the same for the first window
    double noise;                 ///< of one value about a straight line
    double extrapolation_margin;
    int values_in_window;

    [[nodiscard]] double value() const { return means[2]; }
    /// From the first window to the last.
    [[nodiscard]] double change() const { return means[2] - means[0]; }
    /// The most that it has changed from one value to the next, on average between two windows.
    [[nodiscard]] double fastest_drift() const;
    /// It drifts, and plainly less than it did.
    [[nodiscard]] bool slows_down() const;
    /// It has moved one way throughout, by more than its noise and `rounding` explain.
    [[nodiscard]] bool drifts(double rounding) const;
    /// A bound on the distance from value() to the limit; infinite while the series speeds up.
    /// Changes below `rounding` mean nothing.
    [[nodiscard]] double remaining(double rounding) const;
    /// It has risen by more than its noise and `jitter` explain.
    [[nodiscard]] bool rises(double jitter) const;
};

class Series {
public:
    static constexpr std::size_t quantities = 7;
    using Values = std::array<double, quantities>;

    /// Values come from a jam's two fronts in turn, so a window needs more than both to show a
    /// spread.
    static constexpr int shortest_window = 3;
    /// To show a trend.
    static constexpr int shortest = 3 * shortest_window;

    /// The share of the record that the three windows cover.
    enum class Part : std::uint8_t { three_quarters, half };

    void add(const Values& values);
    /// Needs `shortest` values.
    [[nodiscard]] Trend trend(std::size_t quantity, Part part = Part::three_quarters) const;

    /// Of the last so many values, in a series that is shorter than `shortest`.
    [[nodiscard]] Interval latest(std::size_t quantity, int count) const;

    void transfer(Archive& archive) { archive(blocks_, open_, open_count_, block_size_); }

private:
    struct Block {
        Block() = default;
        explicit Block(const Values& single) : sum(single), low(single), high(single) {}

        Values sum{}, low{}, high{};

        void join(const Block& other);
    };

    /// Neighbours merge when there are too many, so a long run takes no more memory.
    std::vector<Block> blocks_;
    Block open_{};
    int open_count_ = 0;
    int block_size_ = 1;
};

}  // namespace rondo
