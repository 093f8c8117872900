#include "formula/scrutiny.hpp"

#include <algorithm>
#include <numbers>

#include "formula/enclosure.hpp"

namespace rondo {
namespace {

/// About half a second's worth. A corner takes 80; only terms that cancel, as in
/// sin(h)^2 + cos(h)^2, take them without end.
constexpr int most_cuts = 40'000;
/// Of the headway or the range. A narrower piece holds only a few doubles.
constexpr double narrowest_share = 1e-14;

/// Chebyshev's extremes on [-1, 1], at which a fit errs most.
double sample_place(int i) { return -std::cos(std::numbers::pi * i / enclosed_degree); }

}  // namespace

Scrutiny::Scrutiny(const Expression& formula, bool is_thorough)
    : formula_(&formula), cuts_left_(is_thorough ? most_cuts : 0) {}

bool Scrutiny::holds_over(Interval headways, double accuracy, const Accepts& accepts) {
    const double size = std::abs(headways.middle()) + headways.width();
    return holds_over(headways, accuracy, narrowest_share * size, accepts);
}

bool Scrutiny::holds_over(Interval piece, double accuracy, double narrowest,
                          const Accepts& accepts) {
    for (int i = 0; i <= enclosed_degree; ++i) {
        const double h =
            std::clamp(piece.middle() + sample_place(i) * piece.width() / 2, piece.low, piece.high);
        if (!accepts(h, formula_->at(h))) {
            return false;
        }
    }
    if (piece.width() <= narrowest ||
        distance_from_polynomial(formula_->program(), piece) <= accuracy) {
        return true;
    }
    if (cuts_left_ == 0) {
        unproven_from_ =
            std::min(unproven_from_, piece.high > 0 ? std::max(piece.low, 0.0) : HUGE_VAL);
        return true;
    }
    --cuts_left_;
    return holds_over({piece.low, piece.middle()}, accuracy, narrowest, accepts) &&
           holds_over({piece.middle(), piece.high}, accuracy, narrowest, accepts);
}

}  // namespace rondo
