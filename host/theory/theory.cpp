#include "theory/theory.hpp"

#include "ov/stability.hpp"
#include "spec/flags.hpp"
#include "support/fail.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/sloped_models.hpp"
#include "theory/step_model.hpp"

namespace rondo::theory {
namespace {

using Reason = NoPrediction::Reason;

/// Throws if V has no range steeper than `critical`, or several bounded ones. Returns the reason
/// for doubt if V is that steep all the way out on either side.
///
/// With 0 <= V' <= `critical` everywhere no cycle exists: the Rondo equation then fails Popov's
/// inequality at every frequency.
std::optional<std::string> check_unstable_ranges(const OvFunction& ov, double a, double critical) {
    const Interval slopes = ov.slopes();
    if (slopes.low == slopes.high) {
        throw NoPrediction(Reason::no_jam,
                           "no jam exists: V is linear, so nothing bounds a wave "
                           "that grows; give V a steep part and flatter ends");
    }
    const std::vector<Interval> ranges = steeper_than(ov, critical);
    if (slopes.low < 0) {
        throw NoPrediction(Reason::several_unstable_ranges,
                           "V has several unstable ranges, because it falls somewhere; the theory "
                           "needs one, so make V monotone with `rondo fit`");
    }
    if (ranges.empty()) {
        throw NoPrediction(
            Reason::no_jam,
            std::isinf(critical)
                ? "no jam exists: a wave needs more than 2 cars"
                : fmt::format("no jam exists: a = {} is not below the critical a = {:.9g}; lower a",
                              a, a * slopes.high / critical));
    }
    if (std::isinf(ranges.front().low) || std::isinf(ranges.back().high)) {
        const double outer = ov.slope(ov.shape().knots.back() + ov.shape().width);
        return fmt::format(
            "at a = {} the outer slope of V is unstable too, and there waves can grow without "
            "bound; raise a above {:.9g}",
            a, a * outer / critical);
    }
    if (ranges.size() > 1) {
        throw NoPrediction(
            Reason::several_unstable_ranges,
            fmt::format(
                "V has several unstable ranges at a = {} ({}, the first two from headway "
                "{:.6g} to {:.6g} and from {:.6g} to {:.6g}), so the jam need not be unique; "
                "simulate it with `rondo ring`, or smooth V with `rondo fit`",
                a, ranges.size(), ranges[0].low, ranges[0].high, ranges[1].low, ranges[1].high));
    }
    return std::nullopt;
}

bool is_step(const OvFunction& ov) { return ov.smoothness() == model::Smoothness::discontinuous; }

Prediction any_cycle(const OvFunction& ov, double a, const FiniteRing& ring, bool curves) {
    try {
        return main_branch(ov, a, ring, curves);
    } catch (const NoPrediction& none) {
        const double critical = critical_slope(a, ring.wave_cars());
        const bool is_final =
            none.reason() == Reason::several_unstable_ranges || is_step(ov) ||
            ov.slopes().high <= critical || ov.slopes().width() == 0 ||
            (none.reason() == Reason::no_jam && has_only_main_branch(ov, a, ring));
        if (auto found = is_final ? std::nullopt : searched_finite(ov, a, ring, curves)) {
            return *found;
        }
        throw;
    }
}

}  // namespace

Prediction main_branch(const OvFunction& ov, double a, const FiniteRing& ring, bool curves) {
    if (const auto doubt = check_unstable_ranges(ov, a, critical_slope(a, ring.wave_cars()))) {
        throw NoPrediction(Reason::no_jam,
                           fmt::format("no jam was found at headway {}: {}, or simulate the ring "
                                       "with `rondo ring`",
                                       ring.headway, *doubt));
    }
    return is_step(ov) ? step_finite(ov, a, ring, curves) : general_finite(ov, a, ring, curves);
}

Prediction asymptotic(const OvFunction& ov, double a, bool curves) {
    if (const std::optional<std::string> doubt = check_unstable_ranges(ov, a, a / 2)) {
        throw NoPrediction(Reason::no_jam,
                           fmt::format("no jam was found on an infinite ring: {}, or try a finite "
                                       "ring by giving its cars and headway",
                                       *doubt));
    }
    Prediction prediction;
    if (is_step(ov)) {
        prediction = step_asymptotic(ov, a, curves);
    } else if (const std::optional<Prediction> exact = sloped_asymptotic(ov, a)) {
        prediction = *exact;
        if (curves) {
            prediction.curves = general_asymptotic(ov, a, true).curves;
        }
    } else {
        prediction = general_asymptotic(ov, a, curves);
    }
    describe_cusps(ov, a, prediction);
    return prediction;
}

Prediction finite(const OvFunction& ov, double a, const FiniteRing& ring, bool curves) {
    Prediction prediction = any_cycle(ov, a, ring, curves);
    prediction.v_mean = ring.headway / prediction.T - prediction.v_B;
    // Where the ring's own line meets V. A short ring turns before it gets there.
    if (const std::optional<Interval> cusps = find_cusps(ov, prediction.T, prediction.v_B)) {
        prediction.h_C = cusps->low;
        prediction.h_F = cusps->high;
        describe_cusps(ov, a, prediction);
    }
    return prediction;
}

Prediction predict(const OvFunction& ov, double a, const std::optional<FiniteRing>& ring,
                   std::optional<double> dv, bool curves) {
    if (dv && !(*dv > 0 && std::isfinite(*dv))) {
        refuse("--dv: {} is not allowed; use a number above 0", *dv);
    }
    Prediction prediction = ring ? finite(ov, a, *ring, curves) : asymptotic(ov, a, curves);
    if (dv) {
        describe_finite_jam(ov, a, *dv, curves, prediction);
    }
    return prediction;
}

}  // namespace rondo::theory

rondo::Prediction rondo::predict(const PredictOptions& options) {
    if (options.cars.has_value() != options.headway.has_value()) {
        refuse("--cars and --headway describe a finite ring together; give both, or neither");
    }
    RingOptions ring;
    ring.ov = options.ov;
    ring.a = options.a;
    ring.cars = options.cars.value_or(ring.cars);
    ring.headway = options.headway.value_or(ring.headway);
    const Ov ov = checked_ov(ring);
    const theory::FiniteRing finite{static_cast<int>(ring.cars), ring.headway};
    return theory::predict(*ov, ring.a, options.cars ? std::optional(finite) : std::nullopt,
                           options.dv, options.curves);
}
