// Chooses where to sample a formula so that no feature, however narrow, falls between the samples.
#pragma once

#include <functional>

#include "formula/expression.hpp"
#include "rondo/model/interval.hpp"

namespace rondo {

class Scrutiny {
public:
    /// Unless it `is_thorough`, one set of samples must do for any range.
    Scrutiny(const Expression& formula, bool is_thorough);

    /// Cuts the headways into pieces on which the formula is within `accuracy` of a polynomial,
    /// and samples each at enough points to fix that. The samples go to `accepts`, rising within a
    /// piece, until it turns one down; that makes the answer false.
    using Accepts = std::function<bool(double h, const Expression::Value& value)>;
    bool holds_over(Interval headways, double accuracy, const Accepts& accepts);

    /// The least headway above 0 at which it gave up cutting, or infinity.
    [[nodiscard]] double unproven_from() const { return unproven_from_; }

private:
    bool holds_over(Interval piece, double accuracy, double narrowest, const Accepts& accepts);

    const Expression* formula_;
    int cuts_left_;
    double unproven_from_ = HUGE_VAL;
};

}  // namespace rondo
