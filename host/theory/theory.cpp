#include "theory/theory.hpp"

#include "law/stability.hpp"
#include "support/fail.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/multiplier.hpp"
#include "theory/sloped_models.hpp"
#include "theory/step_model.hpp"

namespace rondo::theory {
namespace {

using Reason = NoPrediction::Reason;

/// Relative. A slope this near the critical one is on it: a formula's slope is known no better, and
/// a critical a is printed to nine digits.
constexpr double critical_rounding = 1e-8;

bool is_always_stable(const Law& law, double cars) {
    return unstable_ranges(law, cars, 1 + critical_rounding).empty();
}

[[noreturn]] void throw_always_stable(const Law& law, double cars) {
    if (!law.is_plain()) {
        throw NoPrediction(
            Reason::no_jam,
            "no jam was found: with this driver uniform flow is stable at every headway; " +
                std::string(law.ov().is_derived() ? "slow the driver's response" : "lower a or b") +
                ", or lengthen the delay");
    }
    // With 0 <= V' <= critical everywhere, the Rondo equation fails Popov's inequality at every
    // frequency.
    const double critical = critical_slope(law, cars, 0);
    throw NoPrediction(
        Reason::no_jam,
        std::isinf(critical)
            ? "no jam exists: a wave needs more than 2 cars"
            : fmt::format("no jam exists: a = {:.9g} is not below the critical a = {:.9g}; lower a",
                          law.a(), law.a() * law.ov().slopes().high / critical));
}

/// Throws if uniform flow is unstable over no range of headways, or over several bounded ones.
/// Returns the reason for doubt if it is so all the way out on either side.
std::optional<std::string> check_unstable_ranges(const Law& law, double cars) {
    if (law.ov().is_derived()) {
        if (is_always_stable(law, cars)) {
            throw_always_stable(law, cars);
        }
        const bool is_bounded = std::isfinite(unstable_ranges(law, cars).back().width());
        return is_bounded ? std::nullopt
                          : std::optional(
                                "uniform flow is unstable even at very long or short headways, so "
                                "a jam has no two plateaus to lie between; bound the speeds");
    }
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
    if (is_always_stable(law, cars)) {
        throw_always_stable(law, cars);
    }
    const double outside = law.ov().shape().knots.back() + law.ov().shape().width;
    if (critical_slope(law, cars, outside) < 0) {
        return "with this b and delay short waves grow whatever V is; lower either";
    }
    if (std::isinf(ranges.front().low) || std::isinf(ranges.back().high)) {
        const double least = a * law.ov().slope(outside) / critical_slope(law, cars, outside);
        return fmt::format(
            "at a = {} uniform flow is unstable even at very long or short headways, so waves can "
            "grow without bound; raise a{}",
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

/// A wave that is tried at the ring's own headway may dissolve, or end on a ripple, where a deep
/// jam is stable too.
std::optional<Cycle> deepest_cycle(const Law& law, const FiniteRing& ring) {
    constexpr double same_swing = 1.01;
    std::optional<Cycle> found = searched_cycle(law, ring);
    const bool has_standing_cars =
        found && !law.driver().limits_acceleration() &&
        std::ranges::min(motion_of(law, found->wave).v) <= law.driver().min_speed;
    if (ring.near.width() > 0 || has_standing_cars) {
        return found;
    }
    const auto is_deeper = [&](const std::optional<Cycle>& other) {
        return other && (!found || other->wave.swing() >= same_swing * found->wave.swing());
    };
    if (std::optional<Cycle> staged =
            law.can_reach_contact() ? staged_cycle(law, ring) : std::nullopt;
        is_deeper(staged)) {
        staged->other_lag = found ? found->wave.lag : NAN;
        found = std::move(staged);
    }
    std::optional<Cycle> deep = deep_cycle(law, ring);
    if (!is_deeper(deep)) {
        return found;
    }
    // Equal jams are seldom stable, and are asked for all the same.
    const std::optional<Multiplier> multiplier =
        found && ring.jams == 1 ? largest_multiplier(law, *deep, ring.cars) : std::nullopt;
    if (multiplier && multiplier->reported() > 1) {
        return found;
    }
    deep->other_lag = found ? found->wave.lag : NAN;
    return deep;
}

/// Nothing is known of where such a law has jams, so they are looked for at any headway.
Cycle cycle_of_any_law(const Law& law, const FiniteRing& ring, bool searches) {
    if (auto found = searches ? deepest_cycle(law, ring) : std::nullopt) {
        return *found;
    }
    const std::vector<Interval>& unstable = unstable_ranges(law, ring.wave_cars());
    if (std::ranges::none_of(unstable,
                             [](const Interval& range) { return std::isfinite(range.width()); })) {
        throw NoPrediction(
            Reason::no_jam,
            fmt::format("no jam was found at headway {}: no wave that was tried settled on a "
                        "cycle, and uniform flow is {}; simulate the ring with `rondo ring`",
                        ring.headway,
                        unstable.empty() ? "stable at every headway"
                                         : "unstable even at very long or short headways"));
    }
    return main_cycle(law, ring);
}

void require_main_branch(const Law& law, const FiniteRing& ring) {
    if (const auto doubt = check_unstable_ranges(law, ring.wave_cars())) {
        throw NoPrediction(Reason::no_jam,
                           fmt::format("no jam was found at headway {}: {}, or simulate the ring "
                                       "with `rondo ring`",
                                       ring.headway, *doubt));
    }
}

}  // namespace

Cycle any_cycle(const Law& law, const FiniteRing& ring, bool searches) {
    if (law.ov().is_derived()) {
        return cycle_of_any_law(law, ring, searches);
    }
    try {
        require_main_branch(law, ring);
        return main_cycle(law, ring);
    } catch (const NoPrediction& none) {
        const bool is_final = !searches || none.reason() == Reason::several_unstable_ranges ||
                              is_always_stable(law, ring.wave_cars()) ||
                              law.ov().slopes().width() == 0 ||
                              (none.reason() == Reason::no_jam && has_only_main_branch(law, ring));
        if (auto found = is_final ? std::nullopt : searched_cycle(law, ring)) {
            return *found;
        }
        throw;
    }
}

Prediction main_branch(const Law& law, const FiniteRing& ring, bool curves) {
    require_main_branch(law, ring);
    if (!is_step(law)) {
        return describe_cycle(law, main_cycle(law, ring), curves);
    }
    Prediction prediction = step_finite(law.ov(), law.a(), ring, curves);
    describe_ring(law, ring.headway, prediction);
    return prediction;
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
    } else if (const std::optional<Prediction> exact = law.allows(Shortcut::closed_forms)
                                                           ? sloped_asymptotic(law.ov(), law.a())
                                                           : std::nullopt) {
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
    return is_step(law) ? main_branch(law, ring, curves)
                        : describe_cycle(law, any_cycle(law, ring), curves);
}

}  // namespace rondo::theory
