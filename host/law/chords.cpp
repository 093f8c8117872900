#include "law/chords.hpp"

#include <algorithm>

#include "law/stability.hpp"
#include "ov/steepness.hpp"
#include "support/roots.hpp"

namespace rondo {

Chords::Chords(const Law& law) : Chords(law, std::lerp(sharp_aT, fading_aT, fading(law))) {}

Chords::Chords(const Law& law, double aT) : law_(law), aT_(aT) {
    if (law.has_constant_coupling()) {
        coupling_ = law.linearised(0).coupling;
    }
}

std::optional<Chords> Chords::straightened() const {
    if (coupling_) {
        return *this;
    }
    Chords straight = *this;
    const double h = law_.ov().steepest_headway();
    // A stronger coupling gives a shorter chord, which keeps further from the contact.
    const auto excess = [&](double coupling) {
        straight.coupling_ = coupling;
        const std::vector<Interval> steep = straight.steep_ranges();
        const Interval chord = steep.empty()
                                   ? Interval{h, h}
                                   : straight.around({steep.front().low, steep.back().high});
        const double mean =
            chord.low > law_.contact() ? mean_coupling(chord.low, chord.high) : HUGE_VAL;
        return std::min(mean / coupling, 2.0) - 1;
    };
    const double unit = slope_with(1) - slope_with(0);
    const double most = (law_.ov().slopes().high - slope_with(0)) / unit;
    const double own = law_.linearised(h).coupling;
    if (!(own < most)) {
        return std::nullopt;
    }
    // From a chord as long as with no coupling to one that has nearly vanished.
    constexpr double least_share = 1e-3, most_share = 0.99;
    straight.coupling_ = std::exp(root_between([&](double x) { return excess(std::exp(x)); },
                                               std::log(least_share * own),
                                               std::log(std::lerp(own, most, most_share))));
    return straight;
}

double Chords::slope_with(double coupling) const {
    const double plain = law_.a() / aT_;
    return (plain + coupling) / (1 + 2 * law_.reaction_time() * plain);
}

double Chords::mean_coupling(double from, double to) const {
    if (coupling_) {
        return *coupling_;
    }
    return from == to ? law_.linearised(from).coupling
                      : (law_.coupling_integral(to) - law_.coupling_integral(from)) / (to - from);
}

double Chords::slope(Interval chord) const {
    return slope_with(mean_coupling(chord.low, chord.high));
}

std::vector<Interval> Chords::steep_ranges() const {
    const auto slope_at = [this](double h) { return slope({h, h}); };
    return coupling_ ? steeper_than(law_.ov(), slope_at(0))
                     : steeper_than(law_.ov(), slope_at, law_.contact());
}

double Chords::gain(double from, double to) const {
    return law_.ov().speed(to) - law_.ov().speed(from) - slope({from, to}) * (to - from);
}

Interval Chords::around(Interval range) const {
    const auto above = [&](double h) {
        return law_.ov().speed(h) - slope({range.low, h}) * (h - range.low);
    };
    // Just outside the range, so that a jump at its end counts.
    range.high = std::nextafter(range.high, HUGE_VAL);
    const double low = above(range.low);
    const double high = above(range.high);
    const auto miss = [&](double h) { return above(h) - (low + high) / 2; };
    const double stride = (high - low) / slope(range) / 4;
    return {root_beyond(miss, range.low, -stride), root_beyond(miss, range.high, stride)};
}

double Chords::front_cars(Interval chord) const {
    const double h = least_stable_headway(law_);
    const double steepness = coupling_ ? law_.ov().slopes(chord).high / slope(chord)
                                       : law_.ov().slope(h) / slope({h, h});
    // A coupling spreads a front over more cars.
    const double spread = 1 + 6 * mean_coupling(chord.low, chord.high) / law_.a() /
                                  (1 + 2 * law_.a() * law_.reaction_time());
    return std::sqrt(spread) / std::sqrt(3 * (steepness - 1));
}

}  // namespace rondo
