#include "branch/plateaus.hpp"

#include <algorithm>

namespace rondo::theory {
namespace {

/// Of the swing, in one delay. Such a plateau can be lengthened with no effect on T.
constexpr double flat_change = 1e-9;
/// The flat stretch of a plateau, in units of T and the driver's delay together.
constexpr double shortest_flat = 2, usual_flat = 3, longest_flat = 4.2;
/// A plateau with no flat stretch grows by this share of the wave at a time.
constexpr double lengthening = 0.25;
constexpr int most_rounds = 40;

/// Inserts `count` nodes at this one, or removes that many around it.
void stretch(Station& station, int node, int count) {
    Wave& wave = station.cycle.wave;
    const int size = wave.size();
    const int first = (node + std::min(count, 0) / 2 + size) % size;
    for (std::vector<double>* values : {&wave.h, &station.tangent}) {
        std::rotate(values->begin(), values->begin() + first, values->begin() + size);
        count > 0 ? values->insert(values->begin(), count, double{values->front()})
                  : values->erase(values->begin(), values->begin() - count);
    }
    for (std::size_t& pin : station.pins) {
        const auto old = static_cast<int>(pin);
        pin = std::max((old < size ? (old - first + size) % size : old) + count, 0);
    }
}

/// True if it changed anything.
bool fit_plateau(Station& station, bool is_low) {
    const Wave& wave = station.wave();
    const double limit = flat_change * wave.swing() / wave.per_delay;
    const auto is_flat = [&](int cell) {
        return std::abs(wave.at(cell + 1) - wave.at(cell)) < limit;
    };
    int first = wave.plateau(is_low);
    int last = first;
    for (; last - first < wave.size() && is_flat(last); ++last) {
    }
    for (; last - first < wave.size() && is_flat(first - 1); --first) {
    }
    const double unit = wave.per_delay * (1 + station.ring.driver.delay / wave.delay);
    const int length = last - first;

    MeanHeadway& mean = station.cycle.mean;
    double& spare = is_low ? mean.spare_low : mean.spare_high;
    double& other = is_low ? mean.spare_high : mean.spare_low;
    double count = 0;
    if (length > longest_flat * unit || (spare > 0 && length < shortest_flat * unit)) {
        count =
            std::round(usual_flat * unit - length + (length < 2 ? lengthening * wave.size() : 0));
    }
    if (spare != 0 && spare - count / wave.per_delay < most_overdrawn) {
        // The ring is a whole number of nodes, so only a wide wave has a part of one left over.
        count = std::round(spare * wave.per_delay);
        other += other != 0 ? spare - count / wave.per_delay : 0;
        spare = 0;
    } else if (count != 0) {
        spare -= count / wave.per_delay;
    } else {
        return false;
    }
    stretch(station, first + length / 2, static_cast<int>(count));
    return true;
}

}  // namespace

bool fit_plateaus(const Family& family, Station& station) {
    const Hold hold = family.is_at_edge(station.value) ? Hold::value : Hold::place;
    for (int round = 0; round < most_rounds; ++round) {
        const bool low_changed = fit_plateau(station, true);
        if (!fit_plateau(station, false) && !low_changed) {
            return true;
        }
        if (!correct(family, station, hold)) {
            return false;
        }
    }
    return false;
}

}  // namespace rondo::theory
