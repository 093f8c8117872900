#include "judge/noisy_jams.hpp"

#include <algorithm>

#include "judge/slow_waves.hpp"

namespace rondo {
namespace {

/// In the scatter that noise gives the speeds. A calm ring's cars stay within it.
constexpr double least_front_scatters = 8;

/// The count flickers as a jam merges or dissolves, so a few rises show no new jams.
constexpr int fewest_rises = 5;
/// Jams that are all there for this share of the time may yet merge, whatever comes and goes beside
/// them.
constexpr double lasting_share = 1.0 / 3;
/// In this share of the counts, one of them may be too shallow to be seen.
constexpr double unseen_share = 0.1;
/// The median of so many counts gives the number at either end.
constexpr std::size_t end_counts = 5;

double scatter_of(const Driver& driver, double rate) {
    return driver.noise / std::sqrt(2 * rate * (1 + rate * driver.noise_time));
}

int quantile_of(std::span<const double> counts, double share) {
    std::vector<double> sorted(counts.begin(), counts.end());
    const auto place =
        sorted.begin() + static_cast<int>(share * static_cast<double>(sorted.size()));
    std::ranges::nth_element(sorted, place);
    return static_cast<int>(*place);
}

int median_of(std::span<const double> counts) { return quantile_of(counts, 0.5); }

double scatter_of_lone_car(const RingSetup& ring) {
    if (!ring.fleet) {
        return scatter_of(ring.driver, ring.law().rate(ring.headway));
    }
    double scatter = 0;
    for (const CarType& type : ring.fleet->types()) {
        const Dual f = type.response.about_flow(type.headway, ring.fleet->speed());
        const double rate = std::fmax(std::abs(f.by_v) + std::abs(f.by_dv), 1 / ring.longest_lag());
        scatter = std::max(scatter, scatter_of(type.setup.driver, rate));
    }
    return scatter;
}

}  // namespace

double least_front(const RingSetup& ring) {
    // Near the threshold the linear waves grow without bound, but a dip to a stand is a jam.
    return std::fmax(least_front_scatters * scatter_of_lone_car(ring),
                     std::fmin(least_front_scatters * scatter_of_waves(ring), ring.flow_speed()));
}

JamCount jams_in(std::span<const double> counts) {
    if (counts.empty()) {
        return {};
    }
    const std::size_t ends = std::min(end_counts, counts.size());
    const int first = median_of(counts.first(ends)), latest = median_of(counts.last(ends));
    int rises = 0;
    for (std::size_t i = 1; i < counts.size(); ++i) {
        rises += counts[i] > counts[i - 1] ? 1 : 0;
    }
    if (rises < fewest_rises) {
        const bool may_rise = latest > first || counts.size() < end_counts;
        // A second jam that outlasts a batch shows that others will come, but not how often.
        const bool has_split =
            rises > 0 && std::ranges::adjacent_find(counts, [](double p, double q) {
                             return std::min(p, q) > 1;
                         }) != counts.end();
        return {latest, latest > 1  ? (may_rise ? Mergers::unknown : Mergers::to_come)
                        : first > 1 ? Mergers::over
                        : has_split ? Mergers::unknown
                                    : Mergers::none};
    }
    // So late a merger is not yet left out with the transient.
    if (median_of(counts) > 1 &&
        quantile_of(counts.last(counts.size() / 8 + 1), 1 - unseen_share) <= 1) {
        return {latest, Mergers::unknown};
    }
    const std::span later = counts.subspan(counts.size() / 2);
    const double fewest = quantile_of(later, unseen_share);
    const bool have_lasted = fewest > 1 && static_cast<double>(std::ranges::count(later, fewest)) >
                                               lasting_share * static_cast<double>(later.size());
    return have_lasted ? JamCount{latest, latest > 1 ? Mergers::to_come : Mergers::unknown}
                       : JamCount{median_of(counts)};
}

}  // namespace rondo
