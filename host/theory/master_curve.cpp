#include "theory/master_curve.hpp"

#include <algorithm>
#include <boost/math/special_functions/chebyshev.hpp>
#include <numbers>

#include "ov/stability.hpp"
#include "theory/cusp.hpp"

namespace rondo::theory {
namespace {

/// Of a / (critical a). The panels are shorter where V is sharper and the curve bends more. Nearer
/// to the critical point than the last edge, the cusps magnify an error of T too much.
constexpr std::array edges{0.1, 0.16, 0.26, 0.42, 0.68, 0.995};
/// A series whose last two terms are below this is as good as the solver's own values.
constexpr double negligible_term = 1e-8;

/// A panel that is not good is halved: the curve has a seam where a cusp passes one in V.
constexpr int most_halvings = 4;

/// The line v = h / T - v_B passes V's steepest point at this distance, in widths of V.
double offset_of(const OvFunction& ov, const Prediction& p) {
    const double h = ov.steepest_headway();
    return ((p.v_B + ov.speed(h)) * p.T - h) / ov.shape().width;
}

}  // namespace

void MasterCurves::solve(int kind, Panel& panel) {
    const Interval shares = panel.shares;
    const Ov ov = default_ov(kind);
    Terms delay{};
    Terms offset{};
    for (int point = 0; point < points; ++point) {
        const double angle = std::numbers::pi * (point + 0.5) / points;
        const double a =
            critical_sensitivity(*ov) * (shares.middle() + shares.width() / 2 * std::cos(angle));
        const Prediction p = asymptotic(*ov, a);
        for (int term = 0; term < points; ++term) {
            const double weight = 2 * std::cos(term * angle) / points;
            delay.at(term) += weight * a * p.T;
            offset.at(term) += weight * offset_of(*ov, p);
        }
    }
    const auto ends_small = [](const Terms& terms) {
        return std::abs(terms[points - 1]) < negligible_term &&
               std::abs(terms[points - 2]) < 10 * negligible_term;
    };
    panel.delay = delay;
    panel.offset = offset;
    panel.is_good = ends_small(delay) && ends_small(offset);
}

const MasterCurves::Panel* MasterCurves::panel_at(int kind, double share) {
    const auto* upper = std::ranges::upper_bound(edges, share);
    Interval shares{upper[-1], upper[0]};
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
        std::unique_lock lock(mutex_);
        Panel& panel = panels_[{kind, shares.low, shares.high}];
        lock.unlock();
        if (const std::scoped_lock solving(panel.solving); !panel.is_solved) {
            panel.shares = shares;
            try {
                solve(kind, panel);
            } catch (const NoPrediction&) {  // NOLINT(bugprone-empty-catch): it stays not good
            }
            panel.is_solved = true;
        }
        if (panel.is_good) {
            return &panel;
        }
        (share < shares.middle() ? shares.high : shares.low) = shares.middle();
    }
    return nullptr;
}

std::optional<Prediction> MasterCurves::predict(const OvFunction& ov, double a) {
    const double share = a / critical_sensitivity(ov);
    const bool is_covered =
        ov.info().has_one_shape && share >= edges.front() && share < edges.back();
    const Panel* panel = is_covered ? panel_at(ov.kind(), share) : nullptr;
    if (panel == nullptr) {
        return std::nullopt;
    }
    const Interval shares = panel->shares;
    const auto sum = [x = 2 * (share - shares.middle()) / shares.width()](const Terms& terms) {
        return boost::math::chebyshev_clenshaw_recurrence(terms.data(), terms.size(), x);
    };
    Prediction p;
    p.T = sum(panel->delay) / a;
    const double h = ov.steepest_headway();
    p.v_B = (sum(panel->offset) * ov.shape().width + h) / p.T - ov.speed(h);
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
