#include <algorithm>
#include <boost/math/special_functions/chebyshev.hpp>
#include <numbers>

#include "law/stability.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/master_curve.hpp"
#include "theory/sloped_models.hpp"

namespace rondo::theory {
namespace {

/// Of a / (critical a). The panels are shorter where V is sharper and the curve bends more.
constexpr std::array edges{0.1, 0.16, 0.26, 0.42, 0.68, 1.0};
/// A series whose last two terms are below this, and ten times this, is as good as the solver's own
/// values.
constexpr double negligible_term = 1e-8;
/// A panel that is not good is halved: the curve has a seam where a cusp passes one in V, or where
/// a car's time between two corners passes a whole number of lags.
constexpr int most_halvings = 6;
/// With corners the seams crowd towards the critical point, and the solver grows slow.
constexpr double last_cornered_share = 0.99;

double lag_unit(double share) { return 1 / share - 1; }
double offset_unit(const OvFunction& ov, double share) { return (1 - share) * ov.shape().width; }

std::optional<Panel> solve_panel(const OvFunction& ov, Interval shares) try {
    constexpr int points = Panel::points;
    Panel panel{ov.kind(), shares, {}, {}};
    const double h = ov.steepest_headway();
    for (int point = 0; point < points; ++point) {
        const double angle = std::numbers::pi * (point + 0.5) / points;
        const double share = shares.middle() + shares.width() / 2 * std::cos(angle);
        // Not by asymptotic(), which would bring a back end into the build step.
        const Law law(ov, share * critical_sensitivity(ov));
        const std::optional<Prediction> exact = sloped_asymptotic(ov, law.a());
        const Prediction p =
            exact ? *exact : asymptotic_from(law, wide_wave(law, usual_depth), false);
        const double offset = ov.shape().centre ? 0 : (p.v_B + ov.speed(h)) * p.T - h;
        for (int term = 0; term < points; ++term) {
            const double weight = 2 * std::cos(term * angle) / points;
            panel.lag.at(term) += weight * (p.T * ov.slopes().high - 1) / lag_unit(share);
            panel.offset.at(term) += weight * offset / offset_unit(ov, share);
        }
    }
    const auto ends_small = [](const Panel::Terms& terms) {
        return std::abs(terms[points - 1]) < negligible_term &&
               std::abs(terms[points - 2]) < 10 * negligible_term;
    };
    return ends_small(panel.lag) && ends_small(panel.offset) ? std::optional(panel) : std::nullopt;
} catch (const NoPrediction&) {
    return std::nullopt;
}

}  // namespace

std::vector<Panel> solve_panels(int kind) {
    const Ov ov = default_ov(kind);
    std::vector<std::pair<Interval, int>> open;  // with their halvings; the lowest comes last
    const double last = ov->smoothness() == model::Smoothness::smooth ? 1 : last_cornered_share;
    for (std::size_t i = edges.size() - 1; i > 0; --i) {
        open.push_back({{edges.at(i - 1), std::min(edges.at(i), last)}, 0});
    }
    std::vector<Panel> panels;
    while (!open.empty()) {
        const auto [shares, halvings] = open.back();
        open.pop_back();
        if (const std::optional<Panel> panel = solve_panel(*ov, shares)) {
            panels.push_back(*panel);
        } else if (halvings < most_halvings) {
            open.push_back({{shares.middle(), shares.high}, halvings + 1});
            open.push_back({{shares.low, shares.middle()}, halvings + 1});
        }
    }
    return panels;
}

std::optional<Prediction> Panel::predict(const OvFunction& ov, double a) const {
    const double share = a / critical_sensitivity(ov);
    const auto sum = [x = 2 * (share - shares.middle()) / shares.width()](const Terms& terms) {
        return boost::math::chebyshev_clenshaw_recurrence(terms.data(), terms.size(), x);
    };
    Prediction p;
    p.T = (1 + sum(lag) * lag_unit(share)) / ov.slopes().high;
    const double h = ov.shape().centre.value_or(ov.steepest_headway());
    p.v_B = (sum(offset) * offset_unit(ov, share) + h) / p.T - ov.speed(h);
    const std::optional<Interval> cusps = find_cusps(ov, p.T, p.v_B);
    if (!cusps) {
        return std::nullopt;
    }
    p.h_C = cusps->low;
    p.h_F = cusps->high;
    p.v_C = ov.speed(p.h_C);
    p.v_F = ov.speed(p.h_F);
    return p;
}

}  // namespace rondo::theory
