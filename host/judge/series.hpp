// A quantity measured lap after lap, and how far it may still be from its limit.
#pragma once

#include <array>
#include <vector>

#include "support/archive.hpp"

namespace rondo {

class Series {
public:
    /// The last three quarters of the series, in three equal windows.
    struct Trend {
        std::array<double, 3> means;  ///< oldest first
        double spread;                ///< the furthest that the last window strays from its mean
        double early_spread;          ///< the same for the first window
        double noise;                 ///< of one value about a straight line

        [[nodiscard]] double value() const { return means[2]; }
        /// Over the last half of the series.
        [[nodiscard]] double change() const { return means[2] - means[0]; }
        /// A bound on the distance from value() to the limit; infinite while the series speeds up.
        /// Changes below `rounding` mean nothing.
        [[nodiscard]] double remaining(double rounding) const;
        /// It has risen by more than its noise and `jitter` explain.
        [[nodiscard]] bool rises(double jitter) const;
    };

    void add(double value);
    [[nodiscard]] bool long_enough() const;
    /// Needs long_enough().
    [[nodiscard]] Trend trend() const;

    void transfer(Archive& archive) { archive(blocks_, open_, open_count_, block_size_); }

private:
    struct Block {
        double sum, low, high;
    };

    /// Neighbours merge when there are too many, so a long run takes no more memory.
    std::vector<Block> blocks_;
    Block open_{};
    int open_count_ = 0;
    int block_size_ = 1;
};

}  // namespace rondo
