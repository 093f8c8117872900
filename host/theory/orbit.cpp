#include "theory/orbit.hpp"

#include <algorithm>
#include <numeric>

namespace rondo::theory {

Orbit::Orbit(const Law& law, const Cycle& cycle) : headways_(cycle.wave), speeds_(cycle.wave) {
    const Curve motion = motion_of(law, cycle.wave);
    headways_.h.assign(motion.h.begin(), motion.h.end() - 1);
    speeds_.h.assign(motion.v.begin(), motion.v.end() - 1);
    const int per_lag = headways_.per_lag *= headways_.size() / cycle.wave.size();
    const auto pause = [&](bool is_low, double spare) {
        return Pause{static_cast<double>(headways_.plateau(is_low)), spare * per_lag};
    };
    pauses_ = {pause(true, cycle.mean.spare_low), pause(false, cycle.mean.spare_high)};
    std::ranges::sort(pauses_, {}, &Pause::node);
    period_ = headways_.size() + pauses_[0].nodes + pauses_[1].nodes;
}

double Orbit::value(const Wave& of, double t) const {
    double place = t / lag() * headways_.per_lag;
    place -= period_ * std::floor(place / period_);
    for (const auto& [node, nodes] : pauses_) {
        place = place > node ? std::max(node, place - nodes) : place;
    }
    const auto cell = static_cast<int>(place);
    const Weights weights = lagrange_weights(place - cell);
    return std::inner_product(weights.begin(), weights.end(), of.around(cell).begin(), 0.0);
}

}  // namespace rondo::theory
