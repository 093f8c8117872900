// A first look at a formula, in whatever units it has: where it has a value, where it is steepest,
// and where it runs straight.
#pragma once

#include "formula/expression.hpp"
#include "rondo/model/interval.hpp"

namespace rondo {

/// Of the speeds: the error that a fit to the formula is held to.
inline constexpr double formula_accuracy = 1e-12;

/// One end of the headways that need cells.
struct End {
    enum class Beyond : std::uint8_t {
        straight,    ///< V goes on for ever with `slope`
        not_finite,  ///< at `fault`
        too_far,     ///< or too steep, or too rough, to follow
    };
    double headway;
    Beyond beyond;
    double slope = 0;
    double fault = 0;
};

struct Survey {
    End low, high;
    double steepest_headway, steepest_slope;
    double speeds;  ///< the size of V where it does most of its bending
    double width;   ///< as in model::Shape
    /// Both as in Scrutiny.
    bool is_thorough;
    double unproven_from;
};

/// Throws InputError if V is not finite, jumps or is infinitely steep at a headway of 0 or more,
/// unless that is far out.
Survey survey(const Expression& formula, bool is_thorough);

[[noreturn]] void refuse_not_finite(double headway);
[[noreturn]] void refuse_jump(double headway);

/// The headways between two at which the formula's choices change, rising. It stops after `most`.
std::vector<double> choice_changes(const Expression& formula, Interval between, std::size_t most);

}  // namespace rondo
