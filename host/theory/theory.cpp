#include "theory/theory.hpp"

#include "law/stability.hpp"
#include "spec/flags.hpp"
#include "support/fail.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/sloped_models.hpp"
#include "theory/step_model.hpp"

namespace rondo::theory {
namespace {

using Reason = NoPrediction::Reason;

[[noreturn]] void throw_always_stable(const Law& law, double cars) {
    if (!law.is_plain()) {
        throw NoPrediction(Reason::no_jam,
                           "no jam was found: with this driver uniform flow is stable at every "
                           "headway; lower a or b, or lengthen the delay");
    }
    // With 0 <= V' <= critical everywhere, the Rondo equation fails Popov's inequality at every
    // frequency.
    const double critical = critical_slope(law, cars, 0);
    throw NoPrediction(
        Reason::no_jam,
        std::isinf(critical)
            ? "no jam exists: a wave needs more than 2 cars"
            : fmt::format("no jam exists: a = {} is not below the critical a = {:.9g}; lower a",
                          law.a(), law.a() * law.ov().slopes().high / critical));
}

/// Throws if uniform flow is unstable over no range of headways, or over several bounded ones.
/// Returns the reason for doubt if it is so all the way out on either side.
std::optional<std::string> check_unstable_ranges(const Law& law, double cars) {
    const double a = law.a();
    const Interval slopes = law.ov().slopes();
    if (slopes.low == slopes.high && law.has_constant_coupling()) {
        throw NoPrediction(Reason::no_jam,
                           "no jam exists: V is linear, so nothing bounds a wave "
                           "that grows; give V a steep part and flatter ends");
    }
    const std::vector<Interval> ranges = unstable_ranges(law, cars);
    if (slopes.low < 0) {
        throw NoPrediction(Reason::several_unstable_ranges,
                           "V has several unstable ranges, because it falls somewhere; the theory "
                           "needs one, so make V monotone with `rondo fit`");
    }
    if (ranges.empty()) {
        throw_always_stable(law, cars);
    }
    const double outside = law.ov().shape().knots.back() + law.ov().shape().width;
    if (critical_slope(law, cars, outside) < 0) {
        return "with this b and delay short waves grow whatever V is; lower either";
    }
    if (std::isinf(ranges.front().low) || std::isinf(ranges.back().high)) {
        const double least = a * law.ov().slope(outside) / critical_slope(law, cars, outside);
        return fmt::format(
            "at a = {} the outer slope of V is unstable too, and there waves can grow without "
            "bound; raise a{}",
            a, law.is_plain() && least > a ? fmt::format(" above {:.9g}", least) : "");
    }
    // Short waves at the closest gaps matter only if the jam gets there.
    if (ranges.size() > (ranges.front().low == law.contact() ? 2 : 1)) {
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

bool is_step(const Law& law) { return law.ov().smoothness() == model::Smoothness::discontinuous; }

Prediction any_cycle(const Law& law, const FiniteRing& ring, bool curves) {
    try {
        return main_branch(law, ring, curves);
    } catch (const NoPrediction& none) {
        const bool is_final = none.reason() == Reason::several_unstable_ranges || is_step(law) ||
                              unstable_ranges(law, ring.wave_cars()).empty() ||
                              law.ov().slopes().width() == 0 ||
                              (none.reason() == Reason::no_jam && has_only_main_branch(law, ring));
        if (auto found = is_final ? std::nullopt : searched_finite(law, ring, curves)) {
            return *found;
        }
        throw;
    }
}

}  // namespace

Prediction main_branch(const Law& law, const FiniteRing& ring, bool curves) {
    if (const auto doubt = check_unstable_ranges(law, ring.wave_cars())) {
        throw NoPrediction(Reason::no_jam,
                           fmt::format("no jam was found at headway {}: {}, or simulate the ring "
                                       "with `rondo ring`",
                                       ring.headway, *doubt));
    }
    return is_step(law) ? step_finite(law.ov(), law.a(), ring, curves)
                        : general_finite(law, ring, curves);
}

Prediction asymptotic(const Law& law, bool curves) {
    if (const std::optional<std::string> doubt = check_unstable_ranges(law, long_ring)) {
        throw NoPrediction(Reason::no_jam,
                           fmt::format("no jam was found on an infinite ring: {}, or try a finite "
                                       "ring by giving its cars and headway",
                                       *doubt));
    }
    Prediction prediction;
    if (is_step(law)) {
        prediction = step_asymptotic(law.ov(), law.a(), curves);
    } else if (const std::optional<Prediction> exact =
                   law.is_plain() ? sloped_asymptotic(law.ov(), law.a()) : std::nullopt) {
        prediction = *exact;
        if (curves) {
            prediction.curves = general_asymptotic(law, true).curves;
        }
    } else {
        prediction = general_asymptotic(law, curves);
    }
    describe_cusps(law, prediction);
    return prediction;
}

Prediction finite(const Law& law, const FiniteRing& ring, bool curves) {
    Prediction prediction = any_cycle(law, ring, curves);
    prediction.v_mean = ring.headway / prediction.T - prediction.v_B;
    // Where the ring's own line meets V. A short ring turns before it gets there.
    if (const std::optional<Interval> cusps = find_cusps(law.ov(), prediction.T, prediction.v_B);
        cusps && law.headways().contains(cusps->low) && law.ov().slope(cusps->low) >= 0) {
        prediction.h_C = cusps->low;
        prediction.h_F = cusps->high;
        describe_cusps(law, prediction);
    }
    return prediction;
}

Prediction predict(const Law& law, const std::optional<FiniteRing>& ring, std::optional<double> dv,
                   bool curves) {
    if (dv && !(*dv > 0 && std::isfinite(*dv))) {
        refuse("--dv: {} is not allowed; use a number above 0", *dv);
    }
    Prediction prediction = ring ? finite(law, *ring, curves) : asymptotic(law, curves);
    if (dv) {
        describe_finite_jam(*dv, curves, prediction);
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
    ring.driver = options.driver;
    ring.headway = options.headway.value_or(ring.headway);
    const RingSetup setup = checked_ring(ring, !options.cars);
    const theory::FiniteRing finite{setup.cars, setup.headway};
    return theory::predict(setup.law(), options.cars ? std::optional(finite) : std::nullopt,
                           options.dv, options.curves);
}
