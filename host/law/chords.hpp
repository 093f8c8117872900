// Rough chords of V between the two plateaus of a jam, from the law's linearisation alone.
//
// A chord's slope is 1 / T. For the plain law it is a / `aT`, where that product runs from 1.6
// for a sharp V to 2 as the jam fades. A coupling adds its mean over the chord to that slope, and a
// delay adds twice itself to T.
#pragma once

#include "law/law.hpp"

namespace rondo {

class Chords {
public:
    static constexpr double sharp_aT = 1.6, fading_aT = 2;

    /// With the aT that suits how near the law is to its critical point.
    explicit Chords(const Law& law);
    Chords(const Law& law, double aT);

    /// Where the coupling varies, chords bend with it. These stay straight, with the mean coupling
    /// of the one about V's steep part, and are nearer to a jam with two long plateaus. Nothing if
    /// V is not steep enough for them.
    [[nodiscard]] std::optional<Chords> straightened() const;

    /// The ranges of headway, rising, over which V is steeper than a chord.
    [[nodiscard]] std::vector<Interval> steep_ranges() const;
    /// By how much V rises more than a chord would.
    [[nodiscard]] double gain(double from, double to) const;
    /// The chord about a range over which V gains. It runs halfway between the two that touch V at
    /// the ends of the range. Not finite if it does not meet V again.
    [[nodiscard]] Interval around(Interval range) const;

    [[nodiscard]] double slope(Interval chord) const;
    /// Half the width of its fronts, in cars, as if they were weak. Their shape is then a tanh.
    [[nodiscard]] double front_cars(Interval chord) const;

private:
    [[nodiscard]] double slope_with(double coupling) const;
    [[nodiscard]] double mean_coupling(double from, double to) const;

    Law law_;
    double aT_;
    std::optional<double> coupling_;  ///< if it is taken to be constant
};

}  // namespace rondo
