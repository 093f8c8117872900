#include <algorithm>
#include <map>
#include <unsupported/Eigen/LevenbergMarquardt>
#include <unsupported/Eigen/NumericalDiff>

#include "analysis/fit.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

using Scatter = std::vector<model::Point>;

/// The unknowns are the parameters in units of their scale, plus 1: differences are taken in
/// proportion to an unknown, which fails at 0.
class Misfit : public Eigen::DenseFunctor<double> {
public:
    Misfit(const Scatter& scatter, int kind, std::vector<double> scales)
        : DenseFunctor(static_cast<int>(scales.size()), static_cast<int>(scatter.size())),
          scatter_(&scatter),
          kind_(kind),
          scales_(std::move(scales)) {}

    /// Null if the parameters do not fit together.
    [[nodiscard]] Ov function(const Eigen::VectorXd& x) const {
        model::Definition definition;
        for (std::size_t i = 0; i < scales_.size(); ++i) {
            const double value = (x(static_cast<Eigen::Index>(i)) - 1) * scales_[i];
            const bool any_sign = ov_kinds()[kind_].parameters[i].domain == model::Domain::any;
            definition.values.push_back(any_sign ? value : std::abs(value));
        }
        try {
            return std::make_shared<OvFunction>(kind_, std::move(definition));
        } catch (const InputError&) {
            return nullptr;
        }
    }

    int operator()(const Eigen::VectorXd& x, Eigen::VectorXd& misses) const {
        const Ov ov = function(x);
        std::ranges::transform(*scatter_, misses.data(), [&](const model::Point& point) {
            return ov ? ov->speed(point.headway) - point.speed : 1e100;
        });
        return 0;
    }

private:
    const Scatter* scatter_;
    int kind_;
    std::vector<double> scales_;
};

/// A jump has no gradient, so every place between two points is tried.
Ov fit_step(const Scatter& scatter, int kind) {
    model::Definition best{{0, 0}, {}};
    double best_gain = 0;
    double sum = 0;
    for (std::size_t i = scatter.size() - 1; i > 0; --i) {
        sum += scatter[i].speed;
        const double top = sum / static_cast<double>(scatter.size() - i);
        if (top > 0 && top * sum > best_gain && scatter[i - 1].headway < scatter[i].headway) {
            best_gain = top * sum;
            best.values = {top, (scatter[i - 1].headway + scatter[i].headway) / 2};
        }
    }
    return best_gain > 0 ? std::make_shared<OvFunction>(kind, best) : nullptr;
}

/// From the one-segment table, with guesses of several sizes. A parameter that is not named here
/// starts from its default.
Ov fit_continuous(const Scatter& scatter, int kind) {
    const Ov ramp = fit_table(scatter, 1);
    const model::Point low = ramp->definition().points.front();
    const model::Point high = ramp->definition().points.back();
    const Interval rising{low.headway, high.headway};
    const double rise = high.speed - low.speed;
    Ov best;
    for (const double size : {1.0, 0.5, 0.25}) {
        const double slope = rise / rising.width();
        const double half = size * rising.width() / 2;
        const std::map<std::string_view, std::pair<double, double>> guesses{
            // and their scales
            {"v0", {size * high.speed, rise}},
            {"c", {1, 1}},
            {"h_c", {rising.middle(), half}},
            {"h_s", {rising.middle(), half}},
            {"h_stop", {rising.low, half}},
            {"w", {half, half}},
            {"h_a", {rising.middle() - half, half}},
            {"h_b", {rising.middle() + half, half}},
            {"f", {slope, slope}},
            {"f1", {slope / 4, slope}},
            {"f2", {slope / size, slope}}};
        const auto& parameters = ov_kinds()[kind].parameters;
        Eigen::VectorXd x(parameters.size());
        std::vector<double> scales;
        for (const model::Parameter& parameter : parameters) {
            const auto found = guesses.find(parameter.name);
            const auto [guess, scale] =
                found == guesses.end() ? std::pair(parameter.fallback, 1.0) : found->second;
            x(std::ssize(scales)) = 1 + guess / scale;
            scales.push_back(scale);
        }
        Eigen::NumericalDiff<Misfit> misfit(Misfit(scatter, kind, scales));
        if (rise > 0 && x.allFinite()) {
            Eigen::LevenbergMarquardt(misfit).minimize(x);
            if (const Ov ov = misfit.function(x);
                ov && (!best || residual(*ov, scatter) < residual(*best, scatter))) {
                best = ov;
            }
        }
    }
    return best;
}

}  // namespace

Ov fit_kind(const Scatter& scatter, int kind) {
    const KindInfo& info = ov_kinds()[kind];
    Ov ov = info.smoothness == model::Smoothness::discontinuous ? fit_step(scatter, kind)
                                                                : fit_continuous(scatter, kind);
    if (!ov) {
        refuse(
            "--kind: no {} function fits, because the speeds do not rise with the headway; check "
            "the columns",
            info.name);
    }
    return ov;
}

}  // namespace rondo
