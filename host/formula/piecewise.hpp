// A formula as the piecewise polynomial that stands in its place.
#pragma once

#include "formula/cells.hpp"

namespace rondo {

/// How fast a car may pass a bend of V with this V'', which the time step must resolve as it does
/// V'.
double detail_rate(double bend, double steepest_slope, double width);

class Piecewise {
public:
    /// Throws InputError, with no place in a spec, if the formula is wrong or cannot be followed.
    explicit Piecewise(const model::Definition& definition);
    Piecewise(const Piecewise&) = delete;
    Piecewise& operator=(const Piecewise&) = delete;

    [[nodiscard]] const std::vector<double>& table() const { return cells_.table; }
    [[nodiscard]] model::Smoothness smoothness() const { return smoothness_; }
    [[nodiscard]] const model::Shape& shape() const { return shape_; }

    /// Those at which it has a value. They include 0.
    [[nodiscard]] Interval headways() const { return headways_; }
    /// Throws InputError unless it serves a ring of this mean headway and this length.
    void require(double headway, double length) const;

    [[nodiscard]] double steepest_headway() const { return steepest_headway_; }
    /// It has a value throughout, and no break.
    [[nodiscard]] bool is_smooth_over(Interval headways) const;
    /// For a polynomial that stands for V near this headway.
    [[nodiscard]] double allowed_error(double h) const;

    /// Flat beyond headways().
    [[nodiscard]] double speed(double h) const;
    /// At a corner, that of the steeper side.
    [[nodiscard]] double slope(double h) const;
    [[nodiscard]] double slope_beside(double h, double toward) const;
    /// A smaller slope than this counts as 0.
    [[nodiscard]] double slope_noise() const { return slope_noise_; }

    /// Of V's sharpest bend.
    [[nodiscard]] double detail_rate() const { return detail_rate_; }
    /// Beyond this headway a narrow feature may have been missed. Nearly always infinite.
    [[nodiscard]] double unproven_from() const { return cells_.unproven_from; }

    /// -infinity, or 0 if V falls or gets steeper again below that, as h^2 / (1 + h^2) does. Only
    /// cars that have collided feel it, so it is left out of V's shape.
    [[nodiscard]] double sound_from() const { return sound_from_; }

private:
    void follow(const Expression& formula, bool is_thorough);
    /// The first and the second, by the headway.
    [[nodiscard]] model::Pair<double> derivatives(double h, double side) const;
    [[nodiscard]] std::vector<double> turns_of_slope(Interval piece) const;
    [[nodiscard]] bool is_tame_below_zero() const;
    void find_shape(const Survey& survey);
    void find_detail(const Survey& survey);

    Cells cells_;
    Interval headways_{};
    double steepest_headway_ = 0, speeds_ = 0;
    double slope_noise_ = 0, detail_rate_ = 0, sound_from_ = -HUGE_VAL;
    model::Smoothness smoothness_ = model::Smoothness::smooth;
    model::Shape shape_;
};

}  // namespace rondo
