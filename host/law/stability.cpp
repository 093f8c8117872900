#include "law/stability.hpp"

#include <algorithm>

#include "ov/steepness.hpp"
#include "support/memo.hpp"

namespace rondo {
namespace {

/// A ring asks about its own size, about a long ring, and about shares of those.
constexpr std::size_t questions_of_a_ring = 6;

double long_wave_slope(const Law& law, double h) {
    return waves_at(law, h).neutral(long_ring).slope;
}

}  // namespace

double critical_slope(const Law& law, double cars, double h) {
    const Linearised linear = law.linearised(h);
    const Waves waves(linear, law.reaction_time());
    if (law.reaction_time() == 0) {
        return waves.critical_slope(cars);
    }
    thread_local Memo<std::array<double, 4>, double, questions_of_a_ring> memo;
    return memo.get({linear.damping, linear.coupling, law.reaction_time(), cars},
                    [&] { return waves.critical_slope(cars); });
}

Interval critical_slopes(const Law& law, double cars, Interval headways) {
    const double first = critical_slope(law, cars, headways.low);
    const double last =
        law.has_constant_coupling() ? first : critical_slope(law, cars, headways.high);
    return Interval{first, first}.with(last);
}

bool linearly_unstable(const Law& law, double cars, double headway) {
    const double slope = law.ov().slope(headway);
    return slope < 0 || slope > critical_slope(law, cars, headway);
}

const std::vector<Interval>& unstable_ranges(const Law& law, double cars, double share) {
    using Key = std::tuple<Law::Key, double, double>;
    thread_local Memo<Key, std::vector<Interval>, questions_of_a_ring> memo;
    static SharedMemo<Key, std::vector<Interval>> searched;
    const Key key{law.key(), cars, share};
    return memo.get(key, [&] {
        const auto slope = [&](double h) { return share * critical_slope(law, cars, h); };
        return law.has_constant_coupling()
                   ? steeper_than(law.ov(), slope(0))
                   : searched.get(key,
                                  [&] { return steeper_than(law.ov(), slope, law.contact()); });
    });
}

double least_stable_headway(const Law& law) {
    if (law.has_constant_coupling()) {
        return law.ov().steepest_headway();
    }
    const auto search = [&] {
        const double h = steepest_against(
            law.ov(), [&](double own) { return long_wave_slope(law, own); }, law.contact());
        // Under a linear law all headways are alike, and one where cars move must be chosen.
        const Derivation* derived = law.derivation();
        return derived == nullptr
                   ? h
                   : std::clamp(h, std::min(derived->rising.low, law.ov().shape().knots.front()),
                                derived->rising.high);
    };
    // The rings of a batch may have many laws, and a search takes longer than a short ring.
    thread_local Memo<Law::Key, double> memo;
    static SharedMemo<Law::Key, double> searched;
    return memo.get(law.key(), [&] { return searched.get(law.key(), search); });
}

double fading(const Law& law) {
    const double h = least_stable_headway(law);
    return long_wave_slope(law, h) /
           (law.has_constant_coupling() ? law.ov().slopes().high : law.ov().slope(h));
}

// Where V is flat a car's speed decays as e^(-g t), with (damping - g) + coupling e^(g delay) = 0.
// That has a real root while the product below is under 1 / e.
bool may_overshoot(const Law& law, double h) {
    constexpr double safely_under = 0.25;
    const auto [damping, coupling] = law.linearised(h);
    return law.ov().is_derived() ||
           coupling * law.reaction_time() * std::exp(damping * law.reaction_time()) > safely_under;
}

}  // namespace rondo
