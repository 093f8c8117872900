#include "formula/piecewise.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <numeric>
#include <utility>

#include "rondo/error.hpp"
#include "rondo/model/ov/formula.hpp"

namespace rondo {
namespace {

using model::Formula;

/// A cell's derivative errs by about this many times the error of its values over its width.
constexpr double slope_magnification = 300;
/// Of the steepest slope, and of that over V's width: smaller jumps in V' and V'' are no corners.
constexpr double least_corner = 1e-6, least_bend = 1e-3;
/// Of x. So near a break, a headway is on it.
constexpr double on_break = 1e-14;
/// Of a cell: where V' is sampled for its turns.
constexpr std::array sample_shares{0.125, 0.375, 0.625, 0.875};

/// Makes detail_rate() less than the steepest slope for the usual functions.
constexpr double detail_share = 0.25;

double limit_of(const End& end, double otherwise) {
    return end.beyond == End::Beyond::straight ? otherwise : end.headway;
}

}  // namespace

// A feature of height A and width w has V'' = A / w^2. With V's whole rise as the cars' speed, this
// is the rate at which they pass it, less as far as it is too low to matter.
double detail_rate(double bend, double steepest_slope, double width) {
    return detail_share * std::sqrt(bend * steepest_slope * width);
}

Piecewise::Piecewise(const model::Definition& definition) {
    const Expression formula(definition);
    try {
        follow(formula, true);
    } catch (const InputError&) {
        if (!definition.is_from_result) {
            throw;
        }
        follow(formula, false);
    }
}

void Piecewise::follow(const Expression& formula, bool is_thorough) {
    const Survey found = survey(formula, is_thorough);
    cells_ = fit_cells(formula, found);
    headways_ = {limit_of(cells_.low, -HUGE_VAL), limit_of(cells_.high, HUGE_VAL)};
    require(found.steepest_headway + found.width, 0);
    slope_noise_ = std::ldexp(slope_magnification * formula_accuracy,
                              static_cast<int>(table()[Formula::fineness])) *
                   std::max(found.steepest_slope, found.speeds / found.width);
    steepest_headway_ = found.steepest_headway;
    speeds_ = found.speeds;
    find_shape(found);
    find_detail(found);
}

void Piecewise::require(double headway, double length) const {
    const End& end = cells_.high;
    if (end.beyond == End::Beyond::not_finite && std::max(headway, length) > end.headway) {
        refuse_not_finite(end.fault);
    }
    if (headway > headways_.high) {
        refuse_rough(headways_.high);
    }
}

bool Piecewise::is_smooth_over(Interval headways) const {
    return headways_.holds(headways) &&
           std::ranges::none_of(cells_.breaks, [&](double h) { return headways.contains(h); });
}

double Piecewise::allowed_error(double h) const {
    return formula_accuracy *
           std::max(speeds_ * (1 + std::abs(Formula::argument(table().data(), h))),
                    std::abs(speed(h)));
}

double Piecewise::speed(double h) const {
    return Formula::search(table().data(), std::clamp(h, headways_.low, headways_.high));
}

model::Pair<double> Piecewise::derivatives(double h, double side) const {
    if (!headways_.contains(h) || !std::isfinite(h)) {
        return {0, 0};
    }
    const double* head = table().data();
    const double x = Formula::argument(head, h);
    const double aside = on_break * (1 + std::abs(x) + std::abs(head[Formula::shift]));
    double row[Formula::row_length];
    Formula::load_cell(head, x + side * aside, row);
    const double t = x - row[0];
    double first = 0;
    double second = 0;
    for (int power = Formula::degree; power > 0; --power) {
        second = second * t + first;
        first = first * t + power * row[1 + power];
    }
    const double scale = head[Formula::scale];
    return {std::abs(first * scale) > slope_noise_ ? first * scale : 0, second * scale * scale};
}

double Piecewise::slope(double h) const {
    const double above = derivatives(h, 1).first;
    return cells_.breaks.empty() ? above : std::max(above, derivatives(h, -1).first);
}

double Piecewise::slope_beside(double h, double toward) const {
    return derivatives(h, toward < h ? -1 : 1).first;
}

std::vector<double> Piecewise::turns_of_slope(Interval piece) const {
    std::vector<double> headways{piece.low};
    for (std::size_t i = 0; i + 1 < cells_.edges.size(); ++i) {
        for (const double share : sample_shares) {
            if (const double h = std::lerp(cells_.edges[i], cells_.edges[i + 1], share);
                h > headways.back() && h < piece.high) {
                headways.push_back(h);
            }
        }
    }
    headways.push_back(piece.high);
    std::vector<double> slopes(headways.size());
    std::ranges::transform(headways, slopes.begin(),
                           [&](double h) { return slope_beside(h, piece.middle()); });

    // A turn counts once V' has come back from it by more than its noise.
    const double clearly = 4 * slope_noise_;
    std::vector<double> turns;
    double trend = 0;
    std::size_t furthest = 0;
    for (std::size_t i = 1; i < headways.size(); ++i) {
        const double change = slopes[i] - slopes[furthest];
        if (trend * change > 0) {
            furthest = i;
        } else if (std::abs(change) > clearly) {
            if (trend != 0) {
                // In the cell's own units, since the search has an absolute tolerance too.
                const Interval near{headways[furthest - 1], headways[furthest + 1]};
                const auto at = [&](double share) { return std::lerp(near.low, near.high, share); };
                constexpr int bits = 26;  // all that a smooth peak has
                turns.push_back(
                    at(boost::math::tools::brent_find_minima(
                           [&](double share) { return -trend * slope(at(share)); }, 0.0, 1.0, bits)
                           .first));
            }
            trend = std::copysign(1.0, change);
            furthest = i;
        }
    }
    return turns;
}

bool Piecewise::is_tame_below_zero() const {
    const double at_zero = slope(0);
    return std::isinf(headways_.low) && std::ranges::all_of(cells_.edges, [&](double h) {
               return h >= 0 || (slope(h) >= 0 && slope(h) <= at_zero + slope_noise_);
           });
}

void Piecewise::find_shape(const Survey& survey) {
    std::vector<double>& knots = shape_.knots;
    shape_.width = survey.width;
    double from = cells_.edges.front();
    if (!is_tame_below_zero()) {
        knots.push_back(from = sound_from_ = 0);
    }
    for (const double h : cells_.breaks) {
        const model::Pair<double> below = derivatives(h, -1);
        const model::Pair<double> above = derivatives(h, 1);
        if (std::abs(above.first - below.first) > least_corner * survey.steepest_slope ||
            std::abs(above.second - below.second) * survey.width >
                least_bend * survey.steepest_slope) {
            smoothness_ = model::Smoothness::corners;
        }
        if (h > from) {
            std::ranges::copy(turns_of_slope({std::exchange(from, h), h}),
                              std::back_inserter(knots));
            knots.push_back(h);
        }
    }
    std::ranges::copy(turns_of_slope({from, cells_.edges.back()}), std::back_inserter(knots));
    if (knots.empty()) {
        knots.push_back(survey.steepest_headway);
    }
    std::ranges::sort(knots);
}

void Piecewise::find_detail(const Survey& survey) {
    double sharpest = 0;
    for (std::size_t i = 0; i + 1 < cells_.edges.size(); ++i) {
        if (const double h = std::midpoint(cells_.edges[i], cells_.edges[i + 1]); h > 0) {
            sharpest = std::max(sharpest, std::abs(derivatives(h, 1).second));
        }
    }
    detail_rate_ = rondo::detail_rate(sharpest, survey.steepest_slope, survey.width);
    // Detail that takes only a step or two to pass errs as a corner does.
    if (detail_rate_ > survey.steepest_slope) {
        smoothness_ = model::Smoothness::corners;
    }
}

}  // namespace rondo
