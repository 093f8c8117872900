#include "judge/laps.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace rondo {
namespace {

/// Of a lap: how far a front's return may be from N times its lag, while the jams still change.
constexpr double return_window = 0.1;
/// A jam and a gap take at least about this many lags together.
constexpr double shortest_wave = 2;
/// Fronts kept beyond the N of the most jams that fit, or beyond two laps of the jams there are.
constexpr std::size_t spare_fronts = 8;

/// From the fronts up to `latest`.
inline __attribute__((always_inline)) Lap measure(const model::Front* latest, std::size_t jams,
                                                  int cars) {
    const auto back = [latest](std::size_t i) -> const model::Front& { return *(latest - i); };
    const std::size_t count = 2 * jams;
    const double share = 1 / static_cast<double>(count);
    const double duration = back(0).time - back(count).time;
    Lap lap{.jams = static_cast<int>(jams),
            .lag = duration / cars,
            .mean_speed = (back(0).distance - back(count).distance) / duration,
            .neighbour_lag = 0,
            .lag_spread = 0,
            .steepness = 0,
            .width = duration,
            .narrowest_jam = 0,
            .narrowest_gap = 0,
            .inequality = 0,
            .squares = {(back(0).squares.headway - back(count).squares.headway) / duration,
                        (back(0).squares.speed - back(count).squares.speed) / duration}};
    for (std::size_t i = 0; i < count; ++i) {
        lap.neighbour_lag += back(i).lag * share;
        lap.steepness += std::abs(back(i).rate) * share;
    }
    for (std::size_t side = 0; side < 2; ++side) {
        double shortest = duration;
        double longest = 0;
        double total = 0;
        for (std::size_t i = side; i < count; i += 2) {
            const double span = back(i).time - back(i + 1).time;
            shortest = std::min(shortest, span);
            longest = std::max(longest, span);
            total += span;
            lap.lag_spread = std::max(lap.lag_spread, std::abs(back(i).lag - lap.neighbour_lag));
        }
        (std::signbit(back(side).rate) ? lap.narrowest_gap : lap.narrowest_jam) = shortest;
        lap.width = std::min(lap.width, total * 2 * share);
        lap.inequality = std::max(lap.inequality, longest - shortest);
    }
    return lap;
}

Durations sorted_durations(const model::Front* latest, std::size_t jams) {
    Durations durations{};
    for (std::size_t i = 0; i < 2 * jams; ++i) {
        const model::Front* end = latest - i;
        durations.at(std::signbit(end->rate) ? 1 : 0).at(i / 2) =
            static_cast<float>(end->time - (end - 1)->time);
    }
    for (auto& side : durations) {
        std::ranges::sort(std::span(side).first(jams));
    }
    return durations;
}

}  // namespace

const Lap* Laps::add(const model::Front& front, int known_jams) {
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
        return nullptr;
    }
    const std::size_t jams = known_jams > 0 ? static_cast<std::size_t>(known_jams) : count_jams();
    if (jams == 0 || kept_ <= 2 * jams) {
        return nullptr;
    }
    fronts_until_due_ = jams;
    kept_ = std::min(kept_, 4 * jams + spare_fronts);
    // Nearly every lap has one jam, and is measured much sooner if the compiler knows that.
    const model::Front* latest = &fronts_.back();
    lap_ = jams == 1 ? measure(latest, 1, cars_) : measure(latest, jams, cars_);
    if (jams > 1 && jams < crowd) {
        lap_.durations = sorted_durations(latest, jams);
    }
    if (known_jams > 0) {
        lap_.neighbour_lag = lap_.lag;
        lap_.lag_spread = 0;
    }
    return std::isnan(lap_.neighbour_lag) ? nullptr : &lap_;
}

std::size_t Laps::count_jams() const {
    const double lap = cars_ * back(0).lag;
    const auto miss = [&](std::size_t jams) { return back(0).time - back(2 * jams).time - lap; };
    const std::size_t most = (kept_ - 1) / 2;
    if (std::isnan(lap) || most == 0 || miss(most) < -return_window * lap) {
        return 0;
    }
    std::size_t best = 1;
    while (best < most && std::abs(miss(best + 1)) < std::abs(miss(best))) {
        ++best;
    }
    // If the oldest front falls short, the right one may have passed before the timing began.
    const bool may_be_older = best == most && miss(best) < -shortest_wave * back(0).lag;
    return std::abs(miss(best)) > return_window * lap || (may_be_older && best > 1) ? 0 : best;
}

}  // namespace rondo
