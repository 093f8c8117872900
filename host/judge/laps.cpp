#include "judge/laps.hpp"

#include <algorithm>
#include <cmath>

namespace rondo {
namespace {

/// Of a lap: how far a front's return may be from N times its delay, while the jams still change.
constexpr double return_window = 0.1;
/// A jam and a gap take at least about this many delays together.
constexpr double shortest_wave = 2;
/// Fronts kept beyond the N of the most jams that fit, or beyond two laps of the jams there are.
constexpr std::size_t spare_fronts = 8;

}  // namespace

std::optional<Lap> Laps::add(const model::Front& front) {
    if (kept_ > 0 && std::signbit(back(0).rate) == std::signbit(front.rate)) {
        kept_ = 0;  // one was missed
    }
    if (fronts_.size() == fronts_.capacity()) {
        fronts_.erase(fronts_.begin(), fronts_.end() - static_cast<std::ptrdiff_t>(kept_));
        fronts_.reserve(2 * kept_ + 3 * spare_fronts);
    }
    fronts_.push_back(front);
    kept_ = std::min(kept_ + 1, static_cast<std::size_t>(cars_) + spare_fronts);
    if (fronts_until_due_ > 0 && --fronts_until_due_ > 0) {
        return std::nullopt;
    }
    const std::optional<std::size_t> jams = count_jams();
    if (!jams) {
        return std::nullopt;
    }
    fronts_until_due_ = *jams;
    kept_ = std::min(kept_, 4 * *jams + spare_fronts);
    return measure(*jams);
}

std::optional<std::size_t> Laps::count_jams() const {
    const double lap = cars_ * back(0).delay;
    const auto miss = [&](std::size_t jams) { return back(0).time - back(2 * jams).time - lap; };
    const std::size_t most = (kept_ - 1) / 2;
    if (std::isnan(lap) || most == 0 || miss(most) < -return_window * lap) {
        return std::nullopt;
    }
    std::size_t best = 1;
    while (best < most && std::abs(miss(best + 1)) < std::abs(miss(best))) {
        ++best;
    }
    // If the oldest front falls short, the right one may have passed before the watch began.
    const bool may_be_older = best == most && miss(best) < -shortest_wave * back(0).delay;
    if (std::abs(miss(best)) > return_window * lap || (may_be_older && best > 1)) {
        return std::nullopt;
    }
    return best;
}

std::optional<Lap> Laps::measure(std::size_t jams) const {
    const std::size_t count = 2 * jams;
    const double share = 1 / static_cast<double>(count);
    const double duration = back(0).time - back(count).time;
    Lap lap{static_cast<int>(jams),
            duration / cars_,
            (back(0).distance - back(count).distance) / duration,
            0,
            0,
            0,
            duration,
            duration,
            0};
    const auto span = [this](std::size_t i) { return back(i).time - back(i + 1).time; };
    for (std::size_t i = 0; i < count; ++i) {
        lap.neighbour_delay += back(i).delay * share;
        lap.steepness += std::abs(back(i).rate) * share;
        lap.narrowest = std::min(lap.narrowest, span(i));
    }
    for (std::size_t side = 0; side < 2; ++side) {
        double shortest = duration;
        double longest = 0;
        double total = 0;
        for (std::size_t i = side; i < count; i += 2) {
            shortest = std::min(shortest, span(i));
            longest = std::max(longest, span(i));
            total += span(i);
            lap.delay_spread =
                std::max(lap.delay_spread, std::abs(back(i).delay - lap.neighbour_delay));
        }
        lap.width = std::min(lap.width, total * 2 * share);
        lap.inequality = std::max(lap.inequality, longest - shortest);
    }
    return std::isnan(lap.neighbour_delay) ? std::nullopt : std::optional(lap);
}

}  // namespace rondo
