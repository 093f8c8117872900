#include "judge/mixed_calm.hpp"

#include <algorithm>

#include "fleet/shared_flow.hpp"
#include "judge/scales.hpp"
#include "judge/state_box.hpp"

namespace rondo {
namespace {

/// Of the widest swing so far. Speeds that stay so close for a lap count as one.
constexpr double faded_swing = 1e-9;

/// As do those that differ by this many last places, as rounding is amplified along a queue.
constexpr double swing_grain = 300;

/// The speeds may yet stray this many times as far from that of uniform flow as they have lately.
constexpr double spared_swings = 2;

/// Of the pull of such a change of speed: how far a law may stray from its linearisation. Beyond
/// that, it could be steep between the places that are looked at, and keep a jam going there.
constexpr double most_bend = 0.25;

/// Each type's linearisation with the speed so much higher, its headway to match, and this dv.
/// Empty if that leaves a car with no headway to match, or where its law is far from linear.
std::vector<Dual> slopes_beside(const Fleet& fleet, const std::vector<Dual>& in_flow, double faster,
                                double dv) {
    std::vector<Dual> slopes;

    for (std::size_t i = 0; i < in_flow.size(); ++i) {
        const CarType& type = fleet.types()[i];
        const Dual& f = in_flow[i];
        if (f.by_h == 0) {
            return {};
        }
        const double h = type.headway - faster * f.by_v / f.by_h;
        const double v = fleet.speed() + faster;
        if (!(h > type.response.contact() && v > type.response.min_speed())) {
            return {};
        }
        if (const double bend = type.response.at(h, v, 0).value - f.value;
            !(std::abs(bend) <= most_bend * std::abs(faster * f.by_v))) {
            return {};
        }
        slopes.push_back(type.response.at(h, v, dv));
    }
    return slopes;
}

/// True if it holds at speeds across the range, both closing in and falling back.
template <class Test>
bool holds_within(const Fleet& fleet, Interval speeds, const Test& test) {
    const std::vector<Dual> in_flow = about_flow(fleet.types(), fleet.speed());
    const double reach =
        spared_swings * std::max(speeds.high - fleet.speed(), fleet.speed() - speeds.low);
    for (const double share : {-1.0, 1.0, -0.75, 0.75, -0.5, 0.5, -0.25, 0.25}) {
        for (const double dv : {-reach, reach}) {
            const std::vector<Dual> slopes = slopes_beside(fleet, in_flow, share * reach, dv);
            if (slopes.empty() || !test(slopes, in_flow)) {
                return false;
            }
        }
    }
    return true;
}

bool decays_within(const Fleet& fleet, Interval speeds) {
    return holds_within(fleet, speeds, [&](const auto& slopes, const auto& in_flow) {
        // No linearisation sees a jump, or a limit that acts.
        const auto is_seen = [&](const Dual& f, const Dual& usual) {
            return f.by_v < 0 &&
                   (fleet.smoothness() != model::Smoothness::jumps || are_alike(f, usual));
        };
        return std::ranges::equal(slopes, in_flow, is_seen) &&
               !has_growing_wave(fleet.types(), slopes);
    });
}

}  // namespace

MixedCalm::State MixedCalm::assess(const RingSetup& ring, Interval speeds, double now,
                                   double epsilon) {
    this_lap_ = this_lap_.with(speeds);
    if (now - lap_start_ < longest_lap(ring)) {
        return State::moving;
    }
    const double earlier_swing = last_lap_.width();
    last_lap_ = std::exchange(this_lap_, {});
    lap_start_ = now;
    const double swing = last_lap_.width();
    widest_swing_ = std::max(widest_swing_, swing);

    const Fleet& fleet = *ring.fleet;
    const double rounding =
        swing_grain * epsilon * (std::abs(fleet.speed()) + ring.headway * fleet.fastest_rate());
    if (!fleet.is_linearly_unstable() && swing <= std::max(earlier_swing, rounding) &&
        decays_within(fleet, last_lap_)) {
        return State::in_flow;
    }
    if (swing > faded_swing * widest_swing_ + rounding || (swing > earlier_swing && swing > 0)) {
        return State::moving;
    }
    const bool is_in_flow = std::abs(last_lap_.middle() - fleet.speed()) <= swing + rounding;
    return is_in_flow && fleet.is_linearly_unstable() && widest_swing_ <= rounding
               ? State::unperturbed
               : State::at_rest;
}

bool is_linear_within(const RingSetup& ring, Interval speeds) {
    return holds_within(*ring.fleet, speeds, [](const auto& slopes, const auto& in_flow) {
        return std::ranges::equal(slopes, in_flow, are_alike);
    });
}

}  // namespace rondo
