#include <cminpack.h>

#include <algorithm>
#include <map>

#include "fit/fit.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

using Scatter = std::vector<model::Point>;

/// The unknowns are the parameters in units of their scale, plus 1: differences are taken in
/// proportion to an unknown, which fails at 0.
struct Misfit {
    const Scatter& scatter;
    int kind;
    std::vector<double> scales;

    /// Null if the parameters do not fit together.
    [[nodiscard]] Ov function(const double* unknowns) const {
        model::Definition definition;
        for (std::size_t i = 0; i < scales.size(); ++i) {
            const double value = (unknowns[i] - 1) * scales[i];
            const bool any_sign = ov_kinds()[kind].parameters[i].domain == model::Domain::any;
            definition.values.push_back(any_sign ? value : std::abs(value));
        }
        try {
            return std::make_shared<OvFunction>(kind, std::move(definition));
        } catch (const InputError&) {
            return nullptr;
        }
    }

    void write_misses(const double* unknowns, double* misses) const {
        const Ov ov = function(unknowns);
        std::ranges::transform(scatter, misses, [&](const model::Point& point) {
            return ov ? ov->speed(point.headway) - point.speed : 1e100;
        });
    }
};

/// By Levenberg and Marquardt's method, from this first guess.
Ov least_squares(Misfit misfit, std::vector<double> unknowns) {
    constexpr double tolerance = 1.5e-8;  // the root of a last place: differences give no more
    const auto rows = static_cast<int>(misfit.scatter.size());
    const auto count = static_cast<int>(unknowns.size());
    const int room = rows * count + 5 * count + rows;  // as MINPACK asks
    std::vector<double> misses(rows), work(room);
    std::vector<int> pivots(count);
    const auto evaluate = [](void* self, int /*rows*/, int /*count*/, const double* at,
                             double* found, int /*purpose*/) {
        static_cast<const Misfit*>(self)->write_misses(at, found);
        return 0;
    };
    lmdif1(evaluate, &misfit, rows, count, unknowns.data(), misses.data(), tolerance, pivots.data(),
           work.data(), room);
    return misfit.function(unknowns.data());
}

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
        std::vector<double> unknowns, scales;
        for (const model::Parameter& parameter : ov_kinds()[kind].parameters) {
            const auto found = guesses.find(parameter.name);
            const auto [guess, scale] =
                found == guesses.end() ? std::pair(parameter.fallback, 1.0) : found->second;
            unknowns.push_back(1 + guess / scale);
            scales.push_back(scale);
        }
        if (rise > 0 && std::ranges::all_of(unknowns, [](double x) { return std::isfinite(x); })) {
            if (const Ov ov = least_squares({scatter, kind, scales}, unknowns);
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
