#include "judge/batch_means.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace rondo {
namespace {

/// Two levels are distinct if they lie this many times the scatter on either apart. One broad hump
/// that is cut in two gives about 3.
constexpr double distinct_levels = 7;

/// Of the way from one level to the other: a batch within this is on neither.
constexpr double between_levels = 0.25;

struct Level {
    double middle, scatter;
};

/// By quantiles, so that the few batches on the way between two levels make no difference.
Level level_of(std::span<const double> sorted) {
    constexpr double quartiles_apart = 1.349;  // in standard deviations
    const std::size_t last = sorted.size() - 1;
    return {sorted[last / 2], (sorted[last - last / 4] - sorted[last / 4]) / quartiles_apart};
}

}  // namespace

BatchError batch_error(std::span<const double> batches) {
    const auto count = static_cast<double>(batches.size());
    const double mean = std::accumulate(batches.begin(), batches.end(), 0.0) / count;
    const auto covariance = [&](std::size_t apart) {
        double sum = 0;
        for (std::size_t i = apart; i < batches.size(); ++i) {
            sum += (batches[i] - mean) * (batches[i - apart] - mean);
        }
        return sum / count;
    };
    const double variance = covariance(0);
    double sum = -variance;
    double pair = HUGE_VAL;
    std::size_t apart = 0;
    for (; apart < batches.size() / 2; apart += 2) {
        pair = std::min(pair, covariance(apart) + covariance(apart + 1));
        if (!(pair > 0)) {
            break;
        }
        sum += 2 * pair;
    }
    // Each covariance is too low by the variance of the mean that was taken off.
    const double terms = std::max(2 * static_cast<double>(apart) - 1, 1.0);
    const double of_mean = std::max(sum / std::max(count - terms, 1.0), variance / (count - 1));
    return {std::sqrt(of_mean), of_mean > 0 ? variance / of_mean : count};
}

Switches switches_in(std::span<const double> batches) {
    std::vector<double> sorted(batches.begin(), batches.end());
    std::ranges::sort(sorted);
    // The cut that leaves the least variance on its two sides.
    const double total = std::accumulate(sorted.begin(), sorted.end(), 0.0);
    const auto count = static_cast<double>(sorted.size());
    constexpr std::size_t shortest_stay = 3;
    std::size_t cut = 0;
    double best = 0;
    double below = 0;
    for (std::size_t i = 1; i < sorted.size(); ++i) {
        below += sorted[i - 1];
        const auto lower = static_cast<double>(i);
        const double between =
            std::pow(total * lower / count - below, 2) / (lower * (count - lower));
        cut = between > best ? i : cut;
        best = std::max(best, between);
    }
    if (std::min(cut, sorted.size() - cut) < shortest_stay) {
        return {};
    }
    const Level low = level_of(std::span(sorted).first(cut));
    const Level high = level_of(std::span(sorted).subspan(cut));
    if (!(high.middle - low.middle > distinct_levels * std::max(low.scatter, high.scatter))) {
        return {};
    }
    Switches switches;
    int side = 0;
    for (const double batch : batches) {
        const double height = (batch - low.middle) / (high.middle - low.middle);
        const int own = height < between_levels ? -1 : height > 1 - between_levels ? 1 : side;
        switches.count += own * side < 0 ? 1 : 0;
        switches.first_stay += switches.count == 0 ? 1 : 0;
        side = own;
    }
    return switches;
}

}  // namespace rondo
