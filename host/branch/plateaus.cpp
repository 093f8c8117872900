#include "branch/plateaus.hpp"

#include <algorithm>

namespace rondo::theory {
namespace {

/// Of the swing, in one lag. Such a plateau can be lengthened with no effect on T.
constexpr double flat_change = 1e-9;
/// The flat stretch of a plateau, in units of T and the driver's delay together.
constexpr double shortest_flat = 2, usual_flat = 3, longest_flat = 4.2;
/// A plateau with no flat stretch grows by this share of the wave at a time.
constexpr double lengthening = 0.25;
constexpr int most_rounds = 40;

/// Inserts `count` nodes at this one, or removes that many around it.
void stretch(Solution& solution, int node, int count) {
    Wave& wave = solution.cycle.wave;
    const int size = wave.size();
    const int first = (node + std::min(count, 0) / 2 + size) % size;
    for (std::vector<double>* values : {&wave.h, &solution.tangent}) {
        std::rotate(values->begin(), values->begin() + first, values->begin() + size);
        count > 0 ? values->insert(values->begin(), count, double{values->front()})
                  : values->erase(values->begin(), values->begin() - count);
    }
    for (std::size_t& pin : solution.pins) {
        const auto old = static_cast<int>(pin);
        pin = std::max((old < size ? (old - first + size) % size : old) + count, 0);
    }
}

/// True if it changed anything.
bool fit_plateau(Solution& solution, bool is_low) {
    const Wave& wave = solution.wave();
    const double limit = flat_change * wave.swing() / wave.per_lag;
    const auto is_flat = [&](int cell) {
        return std::abs(wave.at(cell + 1) - wave.at(cell)) < limit;
    };
    int first = wave.plateau(is_low);
    int last = first;
    for (; last - first < wave.size() && is_flat(last); ++last) {
    }
    for (; last - first < wave.size() && is_flat(first - 1); --first) {
    }
    const double unit = wave.per_lag * (1 + solution.ring.driver.reaction_time / wave.lag);
    const int length = last - first;

    MeanHeadway& mean = solution.cycle.mean;
    double& spare = is_low ? mean.spare_low : mean.spare_high;
    double& other = is_low ? mean.spare_high : mean.spare_low;
    double count = 0;
    if (length > longest_flat * unit || (spare > 0 && length < shortest_flat * unit)) {
        count =
            std::round(usual_flat * unit - length + (length < 2 ? lengthening * wave.size() : 0));
    }
    if (spare != 0 && spare - count / wave.per_lag < most_overdrawn) {
        // The ring is a whole number of nodes, so only a wide wave has a part of one left over.
        count = std::round(spare * wave.per_lag);
        other += other != 0 ? spare - count / wave.per_lag : 0;
        spare = 0;
    } else if (count != 0) {
        spare -= count / wave.per_lag;
    } else {
        return false;
    }
    stretch(solution, first + length / 2, static_cast<int>(count));
    return true;
}

}  // namespace

bool fit_plateaus(const Family& family, Solution& solution) {
    const Hold hold = family.is_at_edge(solution.value) ? Hold::value : Hold::place;
    for (int round = 0; round < most_rounds; ++round) {
        const bool low_changed = fit_plateau(solution, true);
        if (!fit_plateau(solution, false) && !low_changed) {
            return true;
        }
        if (!correct(family, solution, hold)) {
            return false;
        }
    }
    return false;
}

}  // namespace rondo::theory
