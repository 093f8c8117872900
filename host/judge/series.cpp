#include "judge/series.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace rondo {
namespace {

/// Enough for each window to keep four blocks after they have merged.
constexpr std::size_t most_blocks = 48;

/// What may be still to come, for each unit of change between the last two windows, and between
/// the first two: an oscillation that pauses in the former still shows in the latter.
constexpr double after_late_change = 2, after_early_change = 0.25;
/// On the sum of a geometric series, since a slower term may be hiding under the one seen.
/// Shorter windows see less of that slowing: a decay as 1 / t^2 leaves 1.5 times their sum.
constexpr double long_margin = 1.5, short_margin = 1.75;
/// Standard deviations by which a change must exceed the noise to be a drift.
constexpr double significant = 3;

}  // namespace

void Series::Block::join(const Block& other) {
    for (std::size_t i = 0; i < quantities; ++i) {
        sum[i] += other.sum[i];
        low[i] = std::min(low[i], other.low[i]);
        high[i] = std::max(high[i], other.high[i]);
    }
}

void Series::add(const Values& values) {
    if (block_size_ == 1) {
        if (blocks_.size() == blocks_.capacity()) {
            blocks_.reserve(blocks_.empty() ? most_blocks / 2 : most_blocks);
        }
        blocks_.emplace_back(values);
    } else if (open_count_++ == 0) {
        open_ = Block(values);
    } else if (open_.join(Block(values)); open_count_ == block_size_) {
        blocks_.push_back(open_);
        open_count_ = 0;
    }
    if (blocks_.size() == most_blocks) {
        for (std::size_t i = 0; i < most_blocks / 2; ++i) {
            blocks_[2 * i].join(blocks_[2 * i + 1]);
            blocks_[i] = blocks_[2 * i];
        }
        blocks_.resize(most_blocks / 2);
        block_size_ *= 2;
    }
}

Trend Series::trend(std::size_t quantity, Part part) const {
    const std::size_t window = std::max<std::size_t>(
        shortest_window, part == Part::half ? (blocks_.size() + 2) / 6 : blocks_.size() / 4);
    const std::size_t first = blocks_.size() - 3 * window;
    const auto mean = [&, weight = 1.0 / block_size_](std::size_t i) {
        return blocks_[i].sum[quantity] * weight;
    };
    Trend trend{};
    trend.extrapolation_margin = part == Part::half ? short_margin : long_margin;
    trend.values_in_window = static_cast<int>(window) * block_size_;
    for (std::size_t w = 0; w < 3; ++w) {
        double sum = 0;
        Interval seen;
        for (std::size_t i = first + w * window; i < first + (w + 1) * window; ++i) {
            sum += mean(i);
            seen = seen.with({blocks_[i].low[quantity], blocks_[i].high[quantity]});
        }
        trend.means.at(w) = sum / static_cast<double>(window);
        (w == 0 ? trend.early_spread : trend.spread) =
            std::max(seen.high - trend.means.at(w), trend.means.at(w) - seen.low);
    }
    // In strides of two, because the values come from a jam's two fronts in turn.
    double squares = 0;
    for (std::size_t i = blocks_.size() - window; i < blocks_.size(); ++i) {
        const double bend = mean(i) - 2 * mean(i - 2) + mean(i - 4);
        squares += bend * bend;
    }
    constexpr double bend_variance = 1 + 4 + 1;  // in units of one value's
    trend.noise = std::sqrt(squares / bend_variance / static_cast<double>(window));
    return trend;
}

Interval Series::latest(std::size_t quantity, int count) const {
    Interval range;
    for (auto block = blocks_.end() - count; block != blocks_.end(); ++block) {
        range = range.with(block->sum[quantity]);
    }
    return range;
}

bool Trend::rises(double jitter) const { return change() > significant * noise + jitter; }

double Trend::fastest_drift() const {
    return std::max(std::abs(means[1] - means[0]), std::abs(means[2] - means[1])) /
           values_in_window;
}

bool Trend::drifts(double rounding) const {
    const double late = means[2] - means[1];
    return std::abs(late) > significant * noise + rounding && (means[1] - means[0]) * late > 0;
}

bool Trend::slows_down() const {
    constexpr double plainly_less = 0.9;
    return drifts(0) && (means[2] - means[1]) / (means[1] - means[0]) < plainly_less;
}

double Trend::remaining(double rounding) const {
    const double early = means[1] - means[0];
    const double late = means[2] - means[1];
    double to_come =
        std::max(after_late_change * std::abs(late), after_early_change * std::abs(early));
    if (drifts(rounding)) {
        const double ratio = late / early;
        if (ratio >= 1) {
            return std::numeric_limits<double>::infinity();
        }
        to_come = std::max(to_come, extrapolation_margin * std::abs(late) * ratio / (1 - ratio));
    }
    return spread + to_come;
}

}  // namespace rondo
